// A layered drawing of a graph (Sugiyama, Tagawa and Toda 1981), in which no box covers another.
// Nodes take the even layers. Each edge's label takes a place of its own in an odd one.

const LAYER_GAP = 26;
const BOX_GAP = 10;
const SWEEPS = 8;

/**
 * A box is {along, across}: its size in the direction of the layers, and within one. `nodes` are boxes, and
 * an edge is {from, to, label}, where `from` comes before `to` in `nodes`, and `label` is a box.
 *
 * Each box gets its `centre` and its layer's `start` and `end`. Each edge gets the `route` of boxes that it
 * passes. The result is the size of the whole.
 */
export function layOut(nodes, edges) {
  assignLayers(nodes, edges);
  const layers = [];
  const enter = (box) => (layers[box.layer] ??= []).push(Object.assign(box, { before: [], after: [] }));
  nodes.forEach(enter);
  for (const edge of edges) {
    const between = Array.from({ length: edge.to.layer - edge.from.layer - 1 }, (_, step) =>
      Object.assign(step ? { along: 0, across: 2 } : edge.label, { layer: edge.from.layer + step + 1 }),
    );
    between.forEach(enter);
    edge.route = [edge.from, ...between, edge.to];
    edge.route.slice(1).forEach((box, at) => {
      box.before.push(edge.route[at]);
      edge.route[at].after.push(box);
    });
  }
  const filled = layers.filter(Boolean);
  filled.forEach((layer) => pack(layer, layer.map(() => 0)));
  // Each box moves towards its neighbours. The first sweeps also reorder, which undoes crossings.
  for (let sweep = 0; sweep <= 2 * SWEEPS; sweep++) {
    const [side, other] = sweep % 2 ? ["after", "before"] : ["before", "after"];
    for (const layer of sweep % 2 ? filled.toReversed() : filled) {
      const pulling = (box) => (sweep > SWEEPS || !box[side].length ? [...box[side], ...box[other]] : box[side]);
      const wish = (box) => mean(pulling(box).map(({ centre }) => centre)) ?? box.centre;
      if (sweep <= SWEEPS) layer.sort((a, b) => wish(a) - wish(b));
      pack(layer, layer.map(wish));
    }
  }
  return measure(filled);
}

/** Each node lies past all that lead to it. One that nothing leads to lies next to its nearest successor. */
function assignLayers(nodes, edges) {
  for (const node of nodes) {
    node.layer = Math.max(0, ...edges.filter(({ to }) => to === node).map(({ from }) => from.layer + 2));
  }
  for (const node of nodes.filter(({ layer }) => layer === 0)) {
    const next = edges.filter(({ from }) => from === node).map(({ to }) => to.layer - 2);
    if (next.length) node.layer = Math.min(...next);
  }
}

/** Put the boxes in order, as near their wishes as the gaps allow: boxes that collide move as one block. */
function pack(layer, wishes) {
  let offset = 0;
  const blocks = [];
  layer.forEach((box, at) => {
    box.offset = offset + box.across / 2;
    offset += box.across + BOX_GAP;
    let block = { boxes: [box], shifts: [wishes[at] - box.offset] };
    while (blocks.length && mean(blocks.at(-1).shifts) >= mean(block.shifts)) {
      const { boxes, shifts } = blocks.pop();
      block = { boxes: [...boxes, ...block.boxes], shifts: [...shifts, ...block.shifts] };
    }
    blocks.push(block);
  });
  for (const { boxes, shifts } of blocks) {
    const shift = mean(shifts);
    for (const box of boxes) box.centre = box.offset + shift;
  }
}

function measure(layers) {
  const boxes = layers.flat();
  const low = Math.min(...boxes.map((box) => box.centre - box.across / 2));
  let start = 0;
  for (const layer of layers) {
    const end = start + Math.max(...layer.map((box) => box.along));
    for (const box of layer) Object.assign(box, { start, end, centre: box.centre - low });
    start = end + LAYER_GAP;
  }
  return { along: start - LAYER_GAP, across: Math.max(...boxes.map((box) => box.centre + box.across / 2)) };
}

export const mean = (values) => (values.length ? values.reduce((sum, value) => sum + value) / values.length : null);
