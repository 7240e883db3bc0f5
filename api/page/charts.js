// Draws an array's measurements. Text enters the document only as text nodes and attribute values.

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
  return figure("Read time now", html("table", { class: "latencies" }, rows),
    "How long one read takes on each disk. The tick marks what it took when sheard learned the array.");
}

const PLOT = { left: 48, width: 248, top: 8, height: 125 };

// The frame of a chart of times from zero. lines(y) gives its content.
function plot(name, label, longest, lines) {
  const { left, width, top, height } = PLOT;
  const ceiling = Number((1.15 * longest).toPrecision(2));
  const y = (seconds) => top + height * (1 - seconds / ceiling);
  return svg("svg", { class: name, viewBox: "0 0 300 150", role: "img", "aria-label": label },
    [0, ceiling / 2, ceiling].flatMap((seconds) => [
      svg("line", { class: "grid", x1: left, x2: left + width, y1: y(seconds), y2: y(seconds) }),
      svg("text", { class: "end", x: left - 4, y: y(seconds) + 3 }, seconds ? milliseconds(seconds) : "0"),
    ]),
    lines(y).flat());
}

// A line through [x, seconds], with gaps where nothing was measured. A lone point becomes a dot.
function linePath(points, y) {
  return points.map(([x, seconds], index) => {
    const place = seconds && `${x.toFixed(1)} ${y(seconds).toFixed(1)}`;
    return !seconds ? "" : points[index - 1]?.[1] ? `L${place}` : `M${place}h0`;
  }).join("");
}

// Lines are alike but for those of a finding and the slowest, which is the one that gets a name.
function trendChart(array, trend) {
  if (!trend)
    return null;
  const { left, width } = PLOT;
  const steps = trend.seconds[0].length - 1;
  const latest = trend.seconds.map((row) => row.findLast(Boolean) || 0);
  const slowest = latest.indexOf(Math.max(...latest));
  const name = (slot) => listed([`slot ${slot}`, array.members[slot]?.name], " ");
  const tone = (slot) => severityOf(array, [slot]) || (slot === slowest ? "slowest" : "");
  const when = (time) => hostTime(time).slice(0, trend.step_seconds < 86400 ? 16 : 10);
  const slots = [...latest.keys()].sort((a, b) => Boolean(tone(a)) - Boolean(tone(b)));
  const drawing = plot("trend", "Read time in the past", Math.max(...trend.seconds.flat()), (y) => [
    slots.map((slot) => svg("path", {
      class: `trace member ${tone(slot)}`,
      d: linePath(trend.seconds[slot].map((seconds, step) => [left + width * (steps ? step / steps : 1), seconds]), y),
    }, svg("title", {}, name(slot)))),
    svg("text", { class: `end named ${tone(slowest)}`, x: left + width, y: y(latest[slowest]) - 6 }, `slot ${slowest}`),
    steps > 0 && svg("text", { class: "start", x: left, y: 146 }, when(trend.start)),
    svg("text", { class: "end", x: left + width, y: 146 }, when(trend.end)),
  ]);
  return figure("Read time in the past", drawing,
    "A line for each disk, the slowest named. Load lifts all lines together; a disk in decline rises alone.");
}

// A profile's columns come in the order of the data, and an admin looks for them by slot.
function inSlotOrder(profile) {
  if (!profile)
    return null;
  const order = [...profile.columns.keys()].sort((a, b) => profile.columns[a][0] - profile.columns[b][0]);
  return {
    columns: order.map((index) => profile.columns[index]),
    matrix_seconds: order.map((row) => order.map((column) => profile.matrix_seconds[row][column])),
  };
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

// A plateau for each slot, and a dip between it and the next.
function boundaryPoints({ matrix_seconds: rows }) {
  const x = (position) => PLOT.left + (PLOT.width * position) / rows.length;
  const toNext = (index) => (rows.length > 1 ? rows[index][(index + 1) % rows.length] : null);
  return [[x(0), toNext(rows.length - 1)], ...rows.flatMap((row, index) =>
    [[x(index + 0.25), row[index]], [x(index + 0.75), row[index]], [x(index + 1), toNext(index)]])];
}

function longestIn(...profiles) {
  return Math.max(0, ...profiles.flatMap((profile) => (profile ? profile.matrix_seconds.flat() : [])));
}

function boundaryChart(array, latest, baseline) {
  const { columns } = latest || baseline;
  const room = PLOT.width / columns.length;
  const drawing = plot("boundaries", "Neighbouring disks", longestIn(latest, baseline), (y) => [
    columns.map((_, index) => columnLabel(array, columns, index, { x: PLOT.left + room * (index + 0.5), y: 146 }, room)),
    Object.entries({ baseline, latest }).map(([name, profile]) =>
      profile && svg("path", { class: `trace ${name}`, d: linePath(boundaryPoints(profile), y) })),
  ]);
  return figure("Neighbouring disks", drawing,
    "Two disks finish a set of reads sooner than one, so a healthy line dips between every two slots. " +
    "A lost dip means a dead or shared disk. Dashed: as learned.");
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
    svg("text", { x: left + side / 2, y: 9 }, title === "latest" ? "now" : "as learned"),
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
  const plateaus = (baseline || latest).matrix_seconds.map((row, index) => row[index]).sort((a, b) => a - b);
  const full = plateaus[plateaus.length >> 1] || longestIn(latest, baseline);
  const shade = (seconds) => 0.06 + 0.94 * Math.min(1, seconds / full) ** 2;
  const drawing = svg("svg", { class: "matrix", viewBox: "0 0 300 150", role: "img", "aria-label": "Pairs of disks" },
    latest && heatMap(array, latest, "latest", 28, shade),
    baseline && heatMap({ findings: [] }, baseline, "baseline", 180, shade));
  return figure("Pairs of disks", drawing,
    "A strong square means that reads of two slots queue on one disk. Healthy is a diagonal. " +
    "A cross is a dead disk whose data the others work out.");
}

function charts(array, profiles, trend) {
  const [latest, baseline] = [profiles.latest, profiles.baseline].map(inSlotOrder);
  const measured = longestIn(latest, baseline) > 0;
  return html("div", { class: "charts" },
    latencyChart(array),
    trendChart(array, trend),
    measured && [boundaryChart(array, latest, baseline), layoutChart(array, latest, baseline)]);
}
