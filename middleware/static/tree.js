// Links as trees to draw. A branch is {resource, link, children, depth}, where `link` joins it to its parent.

/**
 * One tree for each connected part, from the first of `resources` that lies in it.
 * A link that would close a cycle leads to a leaf marked `repeated`.
 */
export function forest(resources, links) {
  const touching = new Map(resources.map((resource) => [resource, []]));
  for (const link of links) for (const end of new Set([link[0], link[2]])) touching.get(end)?.push(link);
  const seen = new Set();
  const trees = [];
  for (const root of resources) {
    if (seen.has(root)) continue;
    seen.add(root);
    const queue = [{ resource: root, children: [], depth: 0 }];
    for (const parent of queue) {
      for (const link of parent.repeated ? [] : touching.get(parent.resource)) {
        if (seen.has(link)) continue;
        const resource = link[0] === parent.resource ? link[2] : link[0];
        const child = { resource, link, parent, repeated: seen.has(resource), children: [], depth: 0 };
        seen.add(link).add(resource);
        parent.children.push(child);
        queue.push(child);
      }
    }
    for (const { parent, depth } of queue.slice(1).reverse()) parent.depth = Math.max(parent.depth, depth + 1);
    trees.push(queue[0]);
  }
  return trees;
}
