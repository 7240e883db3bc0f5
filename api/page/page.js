// Draws the data that came with the page, and fetches the page again for more.

const REFRESH_MS = 5000;
const WORST_FIRST = ["critical", "warning", "unknown", "learning", "ok"];

function badge(status) {
  return html("span", { class: `badge ${status}` }, status);
}

function localTime(time) {
  return time ? new Date(time).toLocaleString() : "never";
}

function sizeText(bytes) {
  return bytes % 2 ** 20 ? `${bytes / 1024} KiB` : `${bytes / 2 ** 20} MiB`;
}

function geometryText(geometry) {
  if (!geometry.candidates.length)
    return "geometry not known";
  const name = (each) =>
    [each.level || "unknown layout", each.layout, !geometry.disks && each.disks && `of ${each.disks} disks`]
      .filter(Boolean).join(" ");
  return [
    [...new Set(geometry.candidates.map(name))].join(" or "),
    geometry.disks && `${geometry.disks} ${geometry.disks === 1 ? "disk" : "disks"}`,
    geometry.chunk_bytes && `${sizeText(geometry.chunk_bytes)} chunks`,
    `from ${geometry.source === "timing" ? "timing" : `the ${geometry.source}`}`,
  ].filter(Boolean).join(", ");
}

function findingView(finding) {
  return html("div", { class: `finding ${finding.severity}` },
    html("p", {}, html("strong", {}, finding.kind), " ", finding.summary),
    html("p", {}, finding.advice),
    html("p", { class: "dim" }, `Since ${localTime(finding.since)}. Evidence: ${finding.evidence.join(" and ")}.`));
}

function arrayView(array, profiles) {
  const { probes } = array;
  const notes = [
    array.reason !== probes.paused && array.reason,
    probes.paused && `Paused: ${probes.paused}`,
    probes.stale && "Stale: timing has had no good round for several intervals.",
  ];
  return html("article", {},
    html("header", {},
      html("h2", {}, array.name),
      badge(array.status),
      html("span", { class: "dim" }, `${array.device}${array.simulated ? " (simulated)" : ""}`),
      html("span", { class: "dim" }, geometryText(array.geometry))),
    array.findings.map(findingView),
    notes.map((note) => note && html("p", { class: "note" }, note)),
    charts(array, profiles),
    html("p", { class: "dim" },
      `${probes.reads} reads in ${probes.rounds} rounds. Last round: ${localTime(probes.last_round)}.`));
}

function eventView({ time, state, array, finding }) {
  const tone = state === "closed" ? "ok" : finding ? finding.severity : "unknown";
  return html("p", { class: tone },
    html("span", { class: "dim" }, localTime(time)), " ",
    html("strong", {}, finding ? `${finding.kind} ${state}` : "test alert"),
    finding && ` on ${array}: ${finding.summary}`);
}

function draw({ health, arrays, profiles, events }) {
  const order = [...arrays.keys()].sort(
    (a, b) => WORST_FIRST.indexOf(arrays[a].status) - WORST_FIRST.indexOf(arrays[b].status));
  const count = `${arrays.length} ${arrays.length === 1 ? "array" : "arrays"}`;
  const problems = [health.daemon.state_problem, health.daemon.config_problem].filter(Boolean);
  document.title = `sheard: ${health.status}`;
  document.getElementById("top").replaceChildren(
    html("h1", {}, "sheard"),
    badge(health.status),
    html("span", { class: "dim" }, arrays.length ? count : health.reason),
    ...problems.map((problem) => html("p", { class: "finding warning" }, problem)));
  document.getElementById("arrays").replaceChildren(...order.map((index) => arrayView(arrays[index], profiles[index])));
  document.getElementById("events").replaceChildren(
    ...(events.length ? [html("h2", {}, "Recent events"), ...events.map(eventView)] : []));
}

let shown = "";
let shownAt = new Date();

// Redraws only on a change, which spares the reader's selection.
function show(page) {
  const text = page.getElementById("data").textContent;
  if (text !== shown)
    draw(JSON.parse(text));
  shown = text;
  shownAt = new Date();
  document.getElementById("offline").hidden = true;
}

// An old "ok" must not pass for a present one.
function showOffline() {
  const banner = document.getElementById("offline");
  banner.textContent = `sheard does not answer. This is what it knew at ${localTime(shownAt)}.`;
  banner.hidden = false;
  document.title = "sheard: no answer";
  document.querySelector("#top .badge").replaceWith(badge("unknown"));
  shown = "";
}

async function refresh() {
  try {
    const reply = await fetch(location.origin + location.pathname, { signal: AbortSignal.timeout(2 * REFRESH_MS) });
    show(new DOMParser().parseFromString(await reply.text(), "text/html"));
  } catch {
    showOffline();
  }
  setTimeout(refresh, REFRESH_MS);
}

show(document);
setTimeout(refresh, REFRESH_MS);
