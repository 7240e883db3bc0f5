// Builds nodes, and brings the document up to date without disturbing its reader. Text enters the
// document only as text nodes and attribute values.
"use strict";

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes))
    node.setAttribute(name, value);
  node.append(...children.flat(Infinity).filter(Boolean));
  return node;
}

function html(tag, attributes, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

// The parser knows SVG's namespace, so the page needs no address in it, not even that one.
const SVG_NAMESPACE = new DOMParser().parseFromString("<svg>", "text/html").body.firstChild.namespaceURI;

function svg(tag, attributes, ...children) {
  return fill(document.createElementNS(SVG_NAMESPACE, tag), attributes, children);
}

// The daemon's sentences have their commands in backticks.
function prose(text) {
  return text && text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? html("code", {}, part) : part));
}

// A node is the same from one drawing to the next if it has the same data-key, or else the same tag,
// and as many such siblings before it.
function byKey(nodes) {
  const seen = new Map();
  return new Map([...nodes].map((node) => {
    const key = `${node.nodeName} ${node.dataset?.key ?? ""}`;
    seen.set(key, (seen.get(key) ?? 0) + 1);
    return [`${seen.get(key)} ${key}`, node];
  }));
}

// Replaces only what differs, so that a selection in the rest of the text stays.
function updateText(node, text) {
  const old = node.data, shorter = Math.min(old.length, text.length);
  let head = 0, tail = 0;
  while (head < shorter && old[head] === text[head])
    head++;
  while (head + tail < shorter && old.at(-1 - tail) === text.at(-1 - tail))
    tail++;
  node.replaceData(head, old.length - head - tail, text.slice(head, text.length - tail));
}

function updateNode(node, wanted) {
  if (node.isEqualNode(wanted))
    return;
  if (node.nodeType === Node.TEXT_NODE)
    return updateText(node, wanted.data);
  // Whether a fold is open is the reader's choice.
  for (const name of node.getAttributeNames())
    if (name !== "open" && !wanted.hasAttribute(name))
      node.removeAttribute(name);
  for (const { name, value } of wanted.attributes)
    if (node.getAttribute(name) !== value)
      node.setAttribute(name, value);
  updateChildren(node, wanted);
}

// Nodes that stay are not taken out of the document, which would cost them focus and selection.
function updateChildren(parent, wantedParent) {
  const present = byKey(parent.childNodes), wanted = byKey(wantedParent.childNodes);
  for (const [key, node] of present)
    if (!wanted.has(key))
      node.remove();
  let next = parent.firstChild;
  for (const [key, fresh] of wanted) {
    const node = present.get(key) ?? fresh;
    if (node !== fresh)
      updateNode(node, fresh);
    if (node === next)
      next = next.nextSibling;
    else
      parent.insertBefore(node, next);
  }
}

function update(id, ...children) {
  updateChildren(document.getElementById(id), html("div", {}, children));
}

// Scrolls so that change() moves nothing under the reader's eyes, which are on the selection, on the
// focus, or at the top of the screen. A reader at the very top is left there, to see what is new.
function holdingStill(change) {
  const top = (node) => node.getBoundingClientRect().top;
  const selection = getSelection();
  const marks = [
    !selection.isCollapsed && selection.anchorNode.parentElement,
    document.activeElement,
    ...(scrollY > 0 ? document.querySelectorAll("section > *, li, article > *, tr") : []),
  ].filter((node) => node && node.closest("main") && top(node) >= 0 && top(node) < innerHeight)
    .map((node) => [node, top(node)]);
  change();
  const [mark, before] = marks.find(([node]) => node.isConnected) ?? [];
  if (mark)
    scrollBy(0, top(mark) - before);
}
