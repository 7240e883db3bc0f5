// Draws one array.

const STALE = "Timing has had no good round for several intervals, so a fault that only timing shows would be missed.";
const MEMBER_TONES = { failed: "critical", missing: "critical", rebuilding: "warning" };

// Why the data is not of the present, as [title, cause]; or null.
let outdated = null;

// An old "ok" must not pass for a present one.
function badge(status) {
  return html("span", { class: `badge ${outdated ? "unknown" : status}`, "data-key": "badge" }, outdated ? `was ${status}` : status);
}

function tag(text) {
  return html("span", { class: "tag", "data-key": text }, text);
}

function arrayId(name) {
  return `arrays/${encodeURIComponent(name)}`;
}

function arrayLink(name) {
  return html("a", { href: `#${arrayId(name)}` }, name);
}

function labelled(label, text, attributes = {}) {
  return text && html("p", { "data-key": label, ...attributes }, html("b", {}, `${label}: `), prose(text));
}

function note(key, ...children) {
  return html("div", { class: "note", "data-key": key }, children);
}

function folded(summary, items) {
  return html("details", {}, html("summary", {}, summary),
    html("ul", { class: "dim" }, items.map((text) => html("li", {}, prose(text)))));
}

function findingKey({ kind, slots, drives }) {
  return `${kind} ${slots.length ? slots : drives.map((drive) => drive && driveText(drive))}`;
}

function findingView(finding) {
  return html("div", { class: `finding ${finding.severity}`, "data-key": findingKey(finding) },
    html("p", {}, html("strong", {}, headline(finding)), finding.muted && [" ", tag("muted")]),
    html("p", {}, drivesText(finding)),
    labelled("What to do", finding.advice),
    labelled("How we know",
      `${finding.summary} Seen by ${sourcesText(finding.evidence)}, since ${hostTime(finding.since)}.`, { class: "dim" }));
}

function activityView(activity) {
  return activity && note("activity", activityText(activity),
    activity.progress !== null && html("progress", { value: activity.progress }));
}

function learningView({ status, learning, probes }) {
  return (status === "learning" || learning) && note("learning",
    labelled("Learning", "sheard is timing a trickle of reads, to learn how this array behaves. " +
      "Until that is done, timing may miss a fault. It needs no help."),
    html("p", {}, `${listed([learning?.step, `${counted(probes.reads, "read")} so far`])}.`));
}

function isHidden({ device, geometry, members }) {
  return Boolean(device) && ["timing", "config"].includes(geometry.source) && geometry.candidates.length > 0 &&
    !members.some(({ state }) => state);
}

function hiddenView({ geometry }) {
  const layouts = [...geometry.candidates, ...geometry.rare_candidates];
  const open = layouts.length > 1 ? `${openText({ candidates: layouts })}. The layouts that are left send the same ` +
      "reads to the same drives, so timing cannot tell them apart."
    : !geometry.level && "the level. Reads queue in a pattern that matches no layout that sheard knows.";
  return note("hidden",
    labelled("Hidden array", "the host sees one disk, and not the drives behind it. Slots are not bays."),
    labelled("Settled", `${shapeText(geometry) || "nothing yet"}.`),
    labelled("Open", open && `${open} Install the controller's tool, or declare the level in sheard.conf.`),
    layouts.length > 1 && folded(`${layouts.length} possible layouts`, [...new Set(layouts.map(shapeText))]));
}

function coverageView({ coverage, coverage_summary: summary }) {
  const entryText = ([kind, { by, within_seconds: seconds }]) => `${capital(faultText(kind))}: ${
    by.length ? listed([`seen by ${sourcesText(by)}`, seconds && `within ${durationText(seconds)}`], " ") : "not seen"}.`;
  return note("coverage", html("p", {}, prose(summary)),
    folded("Who would see what", Object.entries(coverage).map(entryText)));
}

function acceptedView({ drive, time, note: why, summary }) {
  return note("accepted", labelled(`Accepted on ${hostTime(time)}`,
    listed([summary, drive && `Drive ${driveText(drive, true)}.`, why && `Note: ${why}`], " ")));
}

function names(finding, { slot, drive }) {
  const same = (other) => ["serial", "wwn", "name", "bay"].filter((field) => other?.[field] && drive?.[field])
    .map((field) => other[field] === drive[field])[0];
  return finding.slots.includes(slot) || finding.drives.some(same);
}

// One source may have found what another has not, so each statement says whose it is.
function memberView(array, member, role) {
  const findings = array.findings.filter((finding) => names(finding, member));
  const state = member.state && (role === "spare" && member.state === "in_sync" ? "ready" : spaced(member.state));
  const says = (sources, what) => `${capital(sourcesText(sources))} ${sources.length > 1 ? "say" : "says"}: ${what}.`;
  const told = (kind) => member.state in MEMBER_TONES && ["degraded", "failed", "spare_failed", "drive_failed"].includes(kind);
  const doubts = findings.filter(({ kind }) => !told(kind)).map((finding) => says(finding.evidence,
    (KINDS[finding.kind]?.[1] ?? kindText(finding.kind)) + (finding.slots.length > 1 ? ` (${slotsText(finding)})` : "")));
  // Only the kernel has names for members.
  const teller = member.name ? "kernel" : "controller";
  const counts = [member.errors && counted(member.errors, "error"), member.bad_blocks && counted(member.bad_blocks, "bad block")];
  const drive = member.drive && driveText(member.drive);
  const tone = MEMBER_TONES[member.state] ?? worstOf(findings);
  return html("tr", { class: tone, "data-key": member.slot ?? `${role} ${member.name ?? member.drive?.bay}` },
    html("td", {}, listed([role, member.name], " ")),
    html("td", {}, doubts.length ? listed([state && says([teller], listed([state, ...counts])), ...doubts], " ") : listed([state, ...counts])),
    html("td", {}, drive !== member.name && drive));
}

// Where a controller lists a volume's drives but not their order, the slots themselves say nothing.
function membersView(array) {
  const telling = (member) => member.state || member.drive;
  const rows = [
    ...(array.members.some(telling) ? array.members : []).map((member) => memberView(array, member, `slot ${member.slot}`)),
    ...array.unplaced_drives.map((member) => memberView(array, member, "slot not known")),
    ...array.spares.map((member) => memberView(array, member, "spare")),
  ];
  return rows.length && html("div", { class: "members", "data-key": "members" },
    html("h3", {}, "Members and their drives"), html("table", {}, rows));
}

function arrayView({ array, profiles, trend, linked }) {
  const { probes } = array;
  const notes = {
    readOnly: array.read_only && (array.read_only === "always" ? "Read-only." : "Read-only until the first write."),
    reason: array.reason !== probes.paused && array.reason,
    paused: probes.paused && `Paused: ${probes.paused}`,
    stale: probes.stale && STALE,
  };
  return html("article", { id: arrayId(array.name), class: linked ? "linked" : "" },
    html("header", {},
      html("h2", {}, arrayLink(array.name)),
      badge(array.status),
      array.muted && tag("muted"),
      probes.stale && tag("timing is stale"),
      html("span", { class: "dim" }, listed([array.device, array.simulated && "(simulated)"], " ")),
      html("span", { class: "dim" }, geometryText(array))),
    ["critical", "warning"].map((worst) => array.findings.filter(({ severity }) => severity === worst).map(findingView)),
    activityView(array.activity),
    array.mutes.map((mute) => note(`mute ${mute.kind}`, muteText(mute))),
    learningView(array),
    Object.entries(notes).map(([key, text]) => text && note(key, prose(text))),
    isHidden(array) && hiddenView(array),
    coverageView(array),
    array.accepted.map(acceptedView),
    membersView(array),
    charts(array, profiles, trend),
    html("p", { class: "dim" }, listed([scrubText(array),
      `${probes.reads} reads in ${probes.rounds} rounds. Last round: ${hostTime(probes.last_round)}.`], " ")));
}
