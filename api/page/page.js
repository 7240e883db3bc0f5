// Draws the data that came with the page, and fetches the page again for more.

const REFRESH_MS = 5000;
const WORST_FIRST = ["critical", "warning", "unknown", "learning", "ok"];
const STALE = "Stale: timing has had no good round for several intervals.";
const MEMBER_TONES = { failed: "critical", missing: "critical", rebuilding: "warning" };

function badge(status) {
  return html("span", { class: `badge ${status}` }, status);
}

function labelled(label, text, attributes = {}) {
  return text && html("p", attributes, html("b", {}, `${label}: `), text);
}

function findingView(finding) {
  return html("div", { class: `finding ${finding.severity}` },
    html("p", {}, html("strong", {}, headline(finding))),
    labelled("What to do", finding.advice),
    finding.drives.map((drive) => drive && labelled("Drive", driveText(drive))),
    labelled("How we know",
      `${finding.summary} Evidence: ${finding.evidence.join(" and ")}. Open as ${finding.kind} since ${hostTime(finding.since)}.`,
      { class: "dim" }));
}

function activityView(activity) {
  return activity && html("p", { class: "note" }, activityText(activity),
    activity.progress !== null && html("progress", { value: activity.progress }));
}

// Timing may have found what the kernel has not, so a member's findings stand beside its state.
function memberView(array, member) {
  const spare = member.slot === null;
  const state = member.state && (spare && member.state === "in_sync" ? "ready" : spaced(member.state));
  const kinds = array.findings.filter(({ slots }) => slots.includes(member.slot)).map(({ kind }) => spaced(kind));
  const dissent = member.state === "in_sync" && kinds.length && `but ${kinds.join(" and ")}`;
  return html("tr", { class: MEMBER_TONES[member.state] || severityOf(array, [member.slot]) },
    html("td", {}, listed([spare ? "spare" : `slot ${member.slot}`, member.name], " ")),
    html("td", {}, listed([state, dissent, member.errors && counted(member.errors, "error"),
      member.bad_blocks && counted(member.bad_blocks, "bad block")])),
    html("td", {}, member.drive && driveText(member.drive)));
}

function membersView(array) {
  const all = [...array.members, ...array.spares];
  return all.some((each) => each.state || each.drive) &&
    html("div", { class: "members" }, html("h3", {}, "Members and their drives"),
      html("table", {}, all.map((member) => memberView(array, member))));
}

function arrayView({ array, profiles, trend }, place) {
  const { probes } = array;
  const notes = [
    array.read_only && (array.read_only === "always" ? "Read-only." : "Read-only until the first write."),
    array.reason !== probes.paused && array.reason,
    probes.paused && `Paused: ${probes.paused}`,
    probes.stale && STALE,
  ];
  return html("article", { id: `array-${place}` },
    html("header", {},
      html("h2", {}, array.name),
      badge(array.status),
      html("span", { class: "dim" }, listed([array.device, array.simulated && "(simulated)"], " ")),
      html("span", { class: "dim" }, geometryText(array))),
    array.findings.map(findingView),
    activityView(array.activity),
    notes.map((note) => note && html("p", { class: "note" }, note)),
    membersView(array),
    charts(array, profiles, trend),
    html("p", { class: "dim" }, listed([scrubText(array),
      `${probes.reads} reads in ${probes.rounds} rounds. Last round: ${hostTime(probes.last_round)}.`], " ")));
}

// [status, array's place or null, text] for all that needs a look, worst first.
function troubles(views, daemon) {
  const found = views.flatMap(({ array }, place) => [
    ...array.findings.map((finding) => [finding.severity, place,
      listed([headline(finding), ...finding.drives.map((drive) => drive && `Drive ${driveText(drive, true)}`)], ". ")]),
    array.status === "unknown" && ["unknown", place, array.reason || "sheard cannot tell"],
    array.probes.stale && ["unknown", place, STALE],
  ]);
  const own = [daemon.state_problem, daemon.config_problem, daemon.memory_problem,
    daemon.alerts_pending && `Not yet delivered: ${counted(daemon.alerts_pending, "alert")}.`];
  return [...found, ...own.map((text) => text && ["warning", null, text])].filter(Boolean)
    .sort(([a], [b]) => WORST_FIRST.indexOf(a) - WORST_FIRST.indexOf(b));
}

function troublesView(views, daemon) {
  const items = troubles(views, daemon).map(([status, place, text]) =>
    html("li", {}, badge(status), html("span", {},
      place === null ? "sheard" : html("a", { href: `#array-${place}` }, views[place].array.name), `: ${text}`)));
  return items.length ? [html("h2", {}, "What is wrong"), html("ul", {}, items)] : [];
}

// A finding that was accepted or forgotten must not look like a recovery.
function eventView({ time, state, cause, array, finding }) {
  const mended = cause === "recovered" || cause === "replaced";
  const tone = !finding ? "unknown" : state !== "closed" ? finding.severity : mended ? "ok" : "unknown";
  return html("p", { class: tone },
    html("span", { class: "dim" }, hostTime(time)), " ",
    html("strong", {}, finding ? listed([finding.kind, state, cause && `(${CAUSES[cause]})`], " ") : "test alert"),
    finding && ` on ${array}: ${finding.summary}`);
}

function draw({ health, arrays, profiles, trends, events }) {
  const views = arrays.map((array, index) => ({ array, profiles: profiles[index], trend: trends[index] }))
    .sort((a, b) => WORST_FIRST.indexOf(a.array.status) - WORST_FIRST.indexOf(b.array.status));
  document.title = `${health.status}: ${host.name} (sheard)`;
  document.getElementById("top").replaceChildren(
    html("h1", {}, host.name),
    badge(health.status),
    html("span", { class: "dim" }, arrays.length ? `sheard watches ${counted(arrays.length, "array")}` : health.reason));
  document.getElementById("wrong").replaceChildren(...troublesView(views, health.daemon));
  document.getElementById("arrays").replaceChildren(...views.map(arrayView));
  document.getElementById("events").replaceChildren(
    ...(events.length ? [html("h2", {}, "Recent events"), ...events.map(eventView)] : []));
}

let drawn = "";

// Redraws only on a change, which spares the reader's selection. The data stays in the document for
// the browser's "Save page".
function show(text) {
  const data = JSON.parse(text);
  const timeless = JSON.stringify({ ...data, host: { ...data.host, time: null } });
  host = data.host;
  if (timeless !== drawn)
    draw(data);
  drawn = timeless;
  document.getElementById("data").textContent = text;
  document.getElementById("made").textContent = `As of ${hostTime(host.time)}. All times are ${zoneText()}.`;
  document.getElementById("offline").hidden = true;
}

function showBanner(cause, title) {
  const banner = document.getElementById("offline");
  banner.textContent = `${cause} This is what it knew at ${hostTime(host.time)} ${zoneText()}.`;
  banner.hidden = false;
  document.title = `${title}: ${host.name} (sheard)`;
  drawn = "";
}

function showSaved() {
  showBanner("This is a saved copy of sheard's page.", "saved copy");
}

// An old "ok" must not pass for a present one.
function showOffline() {
  showBanner("sheard does not answer.", "no answer");
  document.querySelector("#top .badge").replaceWith(badge("unknown"));
}

// A copy that another web server holds answers too, but its time stands still.
async function refresh() {
  const before = host.time;
  try {
    const reply = await fetch(location.origin + location.pathname, { signal: AbortSignal.timeout(2 * REFRESH_MS) });
    show(new DOMParser().parseFromString(await reply.text(), "text/html").getElementById("data").textContent);
    if (host.time === before)
      showSaved();
  } catch {
    showOffline();
  }
  setTimeout(refresh, REFRESH_MS);
}

show(document.getElementById("data").textContent);
if (location.protocol.startsWith("http"))
  setTimeout(refresh, REFRESH_MS);
else
  showSaved();
