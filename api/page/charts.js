// Draws an array's measurements.

function figure(title, drawing, caption) {
  return html("figure", { "data-key": title }, html("h3", {}, title), drawing, html("figcaption", {}, caption));
}

// The gravest severity among the findings, or "".
function worstOf(findings) {
  return ["critical", "warning"].find((severity) => findings.some((each) => each.severity === severity)) ?? "";
}

function severityOf(array, slots) {
  return worstOf(array.findings.filter((finding) => finding.slots.some((slot) => slots.includes(slot))));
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
    lines(y));
}

// A line through [x, seconds], with gaps where nothing was measured. A lone point becomes a dot.
function linePath(points, y) {
  return points.map(([x, seconds], index) => {
    const place = seconds && `${x.toFixed(1)} ${y(seconds).toFixed(1)}`;
    return !seconds ? "" : points[index - 1]?.[1] ? `L${place}` : `M${place}h0`;
  }).join("");
}

const MINUTE = 60, HOUR = 3600, DAY = 86400, MONTH = 31 * DAY;
const TICK_STEPS = [[MINUTE, 1, 2, 5, 10, 15, 30], [HOUR, 1, 2, 3, 6, 12], [DAY, 1, 2, 3, 7, 14], [MONTH, 1, 2, 3, 4, 6, 12]]
  .flatMap(([unit, ...counts]) => counts.map((count) => unit * count));
const MAX_TICKS = 5;

// [time, label] at round times of the host's clock. Times are in seconds, as if that clock were UTC.
function timeTicks(start, end) {
  const step = TICK_STEPS.find((each) => (end - start) / each < MAX_TICKS) ?? TICK_STEPS.at(-1);
  const stride = step < MONTH ? step : DAY;
  const ticks = [];
  for (let time = Math.ceil(start / stride) * stride; time <= end; time += stride) {
    const date = new Date(1000 * time);
    const [, day, month, year, clock] = date.toUTCString().split(" ");
    if (step < MONTH)
      ticks.push([time, time % DAY ? clock.slice(0, 5) : `${Number(day)} ${month}`]);
    else if (day === "01" && date.getUTCMonth() % (step / MONTH) === 0)
      ticks.push([time, date.getUTCMonth() ? month : year]);
  }
  return ticks;
}

// More lines than this cannot be told apart, so in a wider array only those of a finding are named.
const LINE_STYLES = 8;

function trendChart(array, trend) {
  if (!trend)
    return null;
  const { left, width, top, height } = PLOT;
  const [start, end] = [trend.start, trend.end].map((time) => Date.parse(time) / 1000 + host.utc_offset_seconds);
  const x = (time) => left + width * (end > start ? Math.min(1, (time - start) / (end - start)) : 1);
  const lines = trend.seconds.map((seconds, slot) => {
    const tone = severityOf(array, [slot]);
    const named = tone || trend.seconds.length <= LINE_STYLES;
    return {
      tone, named,
      name: listed([`slot ${slot}`, array.members[slot]?.name], " "),
      style: `trace member ${named ? `line-${slot % LINE_STYLES}` : ""} ${tone}`,
      points: seconds.map((value, step) => [x(start + step * trend.step_seconds), value]),
    };
  });
  const drawing = plot("trend", "Read time in the past", Math.max(...trend.seconds.flat()), (y) => [
    timeTicks(start, end).map(([time, label]) => [
      svg("line", { class: "grid", x1: x(time), x2: x(time), y1: top, y2: top + height + 3 }),
      svg("text", { class: "time", x: Math.min(x(time), left + width - 14), y: 147 }, label),
    ]),
    [...lines].sort((a, b) => Boolean(a.tone) - Boolean(b.tone)).map(({ style, points, name }) =>
      svg("path", { class: style, d: linePath(points, y) }, svg("title", {}, name))),
  ]);
  const entry = ({ style, tone = "", name }) => html("span", { class: tone },
    svg("svg", { viewBox: "0 0 20 6" }, svg("path", { class: style, d: "M1 3h18" })), name);
  const legend = html("div", { class: "legend" }, lines.filter(({ named }) => named).map(entry),
    lines.some(({ named }) => !named) && entry({ style: "trace member", name: "drives with no finding" }));
  return figure("Read time in the past", [drawing, legend],
    `Since ${hostTime(trend.start).slice(0, 16)}. Load lifts all lines together; a drive in decline rises alone.`);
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
  return html("div", { class: "charts", "data-key": "charts" },
    latencyChart(array),
    trendChart(array, trend),
    measured && [boundaryChart(array, latest, baseline), layoutChart(array, latest, baseline)]);
}
