// Draws an array's measurements. Text enters the document only as text nodes and attribute values.
"use strict";

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes))
    node.setAttribute(name, value);
  node.append(...children.flat().filter((child) => child));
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

function milliseconds(seconds) {
  return seconds ? `${Number((seconds * 1000).toPrecision(3))} ms` : "no data";
}

function figure(title, drawing, caption) {
  return html("figure", {}, html("h3", {}, title), drawing, html("figcaption", {}, caption));
}

// The severity of the worst finding that names one of the slots, or "".
function severityOf(array, slots) {
  const naming = array.findings.filter((finding) => finding.slots.some((slot) => slots.includes(slot)));
  return ["critical", "warning"].find((severity) => naming.some((each) => each.severity === severity)) || "";
}

function latencyChart(array) {
  const longest = Math.max(0, ...array.members.flatMap((each) => [each.latency_seconds, each.baseline_seconds]));
  if (!longest)
    return null;
  const percent = (seconds) => `${(100 * seconds) / longest}%`;
  const rows = array.members.map((member) =>
    html("tr", { class: severityOf(array, [member.slot]) },
      html("td", {}, `slot ${member.slot} ${member.name || ""}`),
      html("td", {},
        html("div", { class: "track" },
          html("div", { class: "bar", style: `width: ${percent(member.latency_seconds)}` }),
          member.baseline_seconds &&
            html("div", { class: "tick", style: `left: ${percent(member.baseline_seconds)}` }))),
      html("td", {}, milliseconds(member.latency_seconds))));
  return figure("Member latency", html("table", { class: "latencies" }, rows), "One read. The tick is the baseline.");
}

// The label of a column. Where they crowd, only every few and those of a finding are drawn.
function columnLabel(array, columns, index, place, room) {
  const severity = severityOf(array, columns[index]);
  const text = columns[index].length > 3 ? `${columns[index][0]}+…` : columns[index].join("+");
  const every = Math.ceil((7 * text.length + 5) / room);
  if (index % every && !severity)
    return null;
  return svg("text", { ...place, class: `${place.class || ""} ${severity && `named ${severity}`}` }, text);
}

// A plateau for each chunk and a dip for the boundary after it, with gaps where nothing was measured.
function boundaryPath(boundaries, x, y) {
  let path = "";
  let drawing = false;
  const point = (position, seconds) => {
    if (seconds)
      path += `${drawing ? "L" : "M"}${x(position).toFixed(1)} ${y(seconds).toFixed(1)}`;
    drawing = Boolean(seconds);
  };
  point(0, boundaries.at(-1).boundary_seconds);
  boundaries.forEach((each, index) => {
    point(index + 0.25, each.plateau_seconds);
    point(index + 0.75, each.plateau_seconds);
    point(index + 1, each.boundary_seconds);
  });
  return path;
}

function longestIn(...profiles) {
  return Math.max(0, ...profiles.flatMap((profile) => (profile ? profile.matrix_seconds.flat() : [])));
}

function boundaryChart(array, latest, baseline) {
  const [left, width, top, height] = [42, 254, 8, 125];
  const { columns } = latest || baseline;
  const ceiling = Number((1.1 * longestIn(latest, baseline)).toPrecision(2));
  const y = (seconds) => top + height * (1 - seconds / ceiling);
  const trace = (profile, name) =>
    profile && svg("path", {
      class: `trace ${name}`,
      d: boundaryPath(profile.boundaries, (position) => left + (width * position) / profile.columns.length, y),
    });
  const room = width / columns.length;
  const drawing = svg("svg", { class: "boundaries", viewBox: "0 0 300 150", role: "img", "aria-label": "Boundary profile" },
    [0, ceiling / 2, ceiling].flatMap((seconds) => [
      svg("line", { class: "grid", x1: left, x2: left + width, y1: y(seconds), y2: y(seconds) }),
      svg("text", { class: "end", x: left - 4, y: y(seconds) + 3 }, seconds ? milliseconds(seconds) : "0"),
    ]),
    columns.map((_, index) => columnLabel(array, columns, index, { x: left + room * (index + 0.5), y: 146 }, room)),
    trace(baseline, "baseline"),
    trace(latest, "latest"));
  return figure("Boundary profile", drawing,
    "Time dips between two slots on different disks. Dashed: the baseline.");
}

function heatMap(array, profile, title, left, shade) {
  const [top, side] = [14, 118];
  const { columns } = profile;
  const room = side / columns.length;
  const cell = (seconds, row, column) =>
    svg("rect", {
      class: seconds ? "cell" : "cell empty",
      x: left + room * column, y: top + room * row, width: room * 0.94, height: room * 0.94,
      "fill-opacity": shade(seconds).toFixed(2),
    }, svg("title", {}, `slot ${columns[column].join("+")} behind slot ${columns[row].join("+")}: ${milliseconds(seconds)}`));
  return svg("g", { class: title },
    svg("text", { x: left + side / 2, y: 9 }, title),
    profile.matrix_seconds.flatMap((cells, row) => cells.map((seconds, column) => cell(seconds, row, column))),
    columns.flatMap((_, index) => [
      columnLabel(array, columns, index, { x: left + room * (index + 0.5), y: top + side + 12 }, room),
      columnLabel(array, columns, index, { class: "end", x: left - 3, y: top + room * (index + 0.5) + 3 }, room),
    ]));
}

// Both maps share one scale, which is full at a typical collision, so that one slow member does not
// wash out the rest. It starts at zero, so that noise does not look like structure, and is squared,
// so that a collision stands out from an overlap.
function layoutChart(array, latest, baseline) {
  const plateaus = (baseline || latest).boundaries.map((each) => each.plateau_seconds).sort((a, b) => a - b);
  const full = plateaus[plateaus.length >> 1] || longestIn(latest, baseline);
  const shade = (seconds) => 0.06 + 0.94 * Math.min(1, seconds / full) ** 2;
  const drawing = svg("svg", { class: "matrix", viewBox: "0 0 300 150", role: "img", "aria-label": "Layout matrix" },
    latest && heatMap(array, latest, "latest", 28, shade),
    baseline && heatMap({ findings: [] }, baseline, "baseline", 180, shade));
  return figure("Layout matrix", drawing,
    "Strong colour: two slots wait for each other. Healthy is a diagonal.");
}

function charts(array, { latest, baseline }) {
  const measured = longestIn(latest, baseline) > 0;
  return html("div", { class: "charts" },
    latencyChart(array),
    measured && [boundaryChart(array, latest, baseline), layoutChart(array, latest, baseline)]);
}
