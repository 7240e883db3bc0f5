// Draws the data that came with the page, and fetches the page again for more.

const REFRESH_MS = 5000;
const WORST_FIRST = ["critical", "warning", "unknown", "learning", "ok"];
const SAVED = ["saved copy", "This is a saved copy of sheard's page."];
const OFFLINE = ["no answer", "sheard does not answer."];

function worstFirst(a, b) {
  return WORST_FIRST.indexOf(a.status) - WORST_FIRST.indexOf(b.status);
}

// The start of the advice. Its rest is on the card, but the warning that saves the array cannot wait.
function actionText(finding, findings) {
  const needed = ["slow_disk", "heterogeneous", "shared_disk", "member_errors", "drive_failing"].includes(finding.kind) &&
    findings.some(({ kind, severity }) => kind === "degraded" && severity === "critical");
  return needed ? "Do not pull it while the array is degraded." : firstSentence(finding.advice);
}

// All that needs a look, worst first.
function troubles({ arrays, health: { daemon } }) {
  const found = arrays.flatMap(({ name, findings, status, reason, probes }) => [
    ...findings.map((finding) => ({
      status: finding.severity, name, key: findingKey(finding), muted: finding.muted,
      text: `${headline(finding)}. ${drivesText(finding, true)}`, action: actionText(finding, findings),
    })),
    status === "unknown" && { status, name, key: "unknown", text: reason || "sheard cannot tell." },
    probes.stale && { status: "unknown", name, key: "stale", text: STALE },
  ]);
  const own = Object.entries(daemon).filter(([key]) => key.endsWith("_problem"));
  own.push(["pending", daemon.alerts_pending && `Not yet delivered: ${counted(daemon.alerts_pending, "alert")}.`]);
  return [...found, ...own.map(([key, text]) => text && { status: "warning", key, text })].filter(Boolean).sort(worstFirst);
}

function troubleView({ status, name, key, muted, text, action }) {
  return html("li", { class: status, "data-key": `${key} ${name}` },
    badge(status), " ", name ? arrayLink(name) : "sheard", ": ", prose(text),
    action && [" ", html("b", {}, prose(action))], muted && [" ", tag("muted")]);
}

// What explains a silence or an alert. A mute of several arrays is told once.
function notices({ arrays, health: { daemon: { drill }, ignored } }) {
  const mutes = new Map();
  for (const array of arrays)
    for (const text of array.mutes.map(muteText))
      mutes.set(text, [...(mutes.get(text) ?? []), array.name]);
  const item = (key, ...children) => html("li", { "data-key": key }, tag(key), " ", children);
  return [
    drill && item("drill", `A drill was run at ${hostTime(drill.time)}${drill.array ? ` on ${drill.array}` : ""}. Its alert is no real fault.`),
    ...[...mutes].map(([text, muted]) => item("muted",
      muted.length > 1 && muted.length === arrays.length ? "All arrays" : muted.map((name, index) => [index && ", ", arrayLink(name)]),
      `: ${text}`)),
    ignored.length && item("ignored", `Not watched, as sheard.conf says: ${listed(ignored.map(({ name }) => name))}.`),
  ].filter(Boolean);
}

// A finding that was accepted or forgotten must not look like a recovery, nor a drill like a fault.
function eventView({ id, time, state, cause, array, finding, drill }) {
  const real = finding && !drill, mended = cause === "recovered" || cause === "replaced";
  const tone = !real ? "unknown" : state !== "closed" ? finding.severity : mended ? "ok" : "unknown";
  return html("li", { class: tone, "data-key": id },
    html("span", { class: "dim" }, hostTime(time)), " ",
    html("strong", {}, real ? listed([capital(state), cause && `(${CAUSES[cause] ?? spaced(cause)})`], " ") : drill ? "Drill" : "Test alert"),
    array && [" on ", arrayLink(array)],
    real && [`: ${kindText(finding.kind)}. `, html("span", { class: "dim" }, prose(finding.summary))]);
}

function section(title, items) {
  return items.length && [html("h2", {}, title), html("ul", {}, items)];
}

// The name that the address asks for; null if it asks for no array.
function linkedName() {
  const wanted = location.hash.slice(1);
  if (!wanted || (!wanted.startsWith("arrays/") && document.getElementById(wanted)))
    return null;
  const name = wanted.replace(/^arrays\//, "");
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}

function banners({ arrays }) {
  const name = linkedName();
  return [
    outdated && html("p", { id: "offline", class: "critical" },
      `${outdated[1]} This is what it knew at ${hostTime(host.time)} ${zoneText()}.`),
    name !== null && !arrays.some((array) => array.name === name) &&
      html("p", { id: "unlinked", class: "warning" }, `No array named “${name}” is watched on this host.`),
  ];
}

// By name, each card and what it was drawn from. They stay in the order in which they first came,
// worst first, so that none changes places under the reader.
const cards = new Map();

function drawCards({ arrays, profiles, trends }) {
  for (const [name, { node }] of cards) {
    if (!arrays.some((array) => array.name === name)) {
      node.remove();
      cards.delete(name);
    }
  }
  const views = arrays.map((array, index) =>
    ({ array, profiles: profiles[index], trend: trends[index], linked: array.name === linkedName() }));
  for (const view of views.sort((a, b) => worstFirst(a.array, b.array))) {
    const card = cards.get(view.array.name), from = JSON.stringify([view, outdated, host.utc_offset_seconds]);
    const node = card?.node ?? document.getElementById("arrays").appendChild(arrayView(view));
    if (card && card.from !== from)
      updateNode(node, arrayView(view));
    cards.set(view.array.name, { node, from, status: view.array.status });
  }
}

let data;

function draw() {
  const { health, arrays, events } = data;
  const wrong = troubles(data);
  // The daemon's own problems are a warning too.
  const [{ status }] = [health, ...wrong.filter(({ name }) => !name)].sort(worstFirst);
  document.title = `${outdated?.[0] ?? status}: ${host.name} (sheard)`;
  document.body.classList.toggle("outdated", Boolean(outdated));
  holdingStill(() => {
    update("top", html("h1", {}, host.name), badge(status),
      wrong.length && html("a", { href: "#wrong" }, counted(wrong.length, "problem")),
      !arrays.length && html("span", { class: "dim" }, health.reason));
    update("banners", banners(data));
    update("made", `As of ${hostTime(host.time)}. All times are ${zoneText()}.`);
    update("wrong", section("What is wrong", wrong.map(troubleView)));
    update("notices", section("Keep in mind", notices(data)));
    drawCards(data);
    update("index", cards.size > 1 && [...cards].map(([name, card]) =>
      html("span", { "data-key": name }, arrayLink(name), " ", badge(card.status))));
    update("events", section("Recent events", events.map(eventView)));
  });
  document.documentElement.style.scrollPaddingTop = `${document.getElementById("bar").offsetHeight + 8}px`;
}

function followLink() {
  draw();
  document.querySelector("article.linked")?.scrollIntoView();
}

// The data stays in the document for the browser's "Save page".
function take(text) {
  data = JSON.parse(text);
  host = data.host;
  document.getElementById("data").textContent = text;
}

// A copy that another web server holds answers too, but its time stands still.
async function refresh() {
  const before = host.time;
  try {
    const reply = await fetch(location.origin + location.pathname, { signal: AbortSignal.timeout(2 * REFRESH_MS) });
    take(new DOMParser().parseFromString(await reply.text(), "text/html").getElementById("data").textContent);
    outdated = host.time === before ? SAVED : null;
  } catch {
    outdated = OFFLINE;
  }
  setTimeout(refresh, REFRESH_MS);
  draw();
}

take(document.getElementById("data").textContent);
if (location.protocol.startsWith("http"))
  setTimeout(refresh, REFRESH_MS);
else
  outdated = SAVED;
followLink();
addEventListener("hashchange", followLink);
