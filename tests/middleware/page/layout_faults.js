// Lists the visible texts that cover one another, leave their box, or are cut off.
async () => {
  for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
  const faults = [];
  const page = document.documentElement;
  if (page.scrollWidth > page.clientWidth) faults.push("the page scrolls sideways");

  const root = document.querySelector("dialog[open], .suggestions:not([hidden]), [open] > .menu") ?? document.body;
  const texts = [];
  const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  for (let node; (node = walker.nextNode()); ) {
    const parent = node.parentElement;
    // The code is one block of lines, and its mark of a fault lies under it.
    if (!node.data.trim() || !parent.checkVisibility() || parent.closest(".unseen, pre, .fault, .syntax p, option")) continue;
    const range = document.createRange();
    for (const { 1: word, index } of node.data.matchAll(/(?<!\S)([A-Za-z]{2,10})(?!\S)/g)) {
      range.setStart(node, index);
      range.setEnd(node, index + word.length);
      if (range.getClientRects().length > 1) faults.push(`${word} is broken over two lines`);
    }
    range.selectNodeContents(node);
    for (const box of range.getClientRects()) texts.push({ text: node.data, parent, box });
  }

  // A font's box is taller than its letters, so neighbouring lines share a few pixels.
  const slack = (box) => box.height / 4;
  const meet = (a, b) =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > slack(a);
  const shown = [...root.querySelectorAll(".node")].filter((node) => node.checkVisibility());
  const nodes = shown.map((node) => [node, node.getBoundingClientRect()]);
  // What lies in a frame that scrolls can cover only its neighbours there.
  const apart = (a, b) => a.closest(".graph, .scrolled, .tokens") !== b.closest(".graph, .scrolled, .tokens");
  texts.forEach(({ text, parent, box }, position) => {
    for (const other of texts.slice(position + 1)) {
      if (meet(box, other.box) && !apart(parent, other.parent)) faults.push(`${text} covers ${other.text}`);
    }
    for (const [node, area] of nodes) {
      if (!node.contains(parent) && meet(box, area) && !apart(parent, node)) faults.push(`${text} covers a node`);
    }
    const frames = [".node, .edge, .link, .chip, td", ".diagram, .canvas", ".canvas, table, .tokens, .card, dialog, .suggestions"];
    for (const frame of frames.map((selector) => parent.closest(selector))) {
      if (!frame) continue;
      const { left, top, right, bottom } = frame.getBoundingClientRect();
      const fitsAcross = box.left >= left - 1 && box.right <= right + 1;
      const scrolls = frame.matches("dialog, .menu, .tokens");
      const fitsDown = scrolls || (box.top >= top - slack(box) && box.bottom <= bottom + slack(box));
      if (!fitsAcross || !fitsDown) faults.push(`${text} leaves its ${frame.className}`);
    }
  });

  for (const field of root.querySelectorAll(".layers textarea")) {
    const hidden = Math.max(field.scrollHeight - field.clientHeight, field.scrollWidth - field.clientWidth);
    if (hidden > 1) faults.push("a query is cut off");
  }
  return faults;
}
