// Puts the data into words.

// Each kind of finding: its headline, and a few words for the drive's own row. A kind without those
// is about no one drive.
const KINDS = {
  degraded: ["A drive is out of service", "out of service"],
  shared_disk: ["Two members are on one drive", "shares a drive"],
  slow_disk: ["A drive has become slow", "slow"],
  heterogeneous: ["A drive is unlike the others", "unlike the others"],
  geometry_mismatch: ["The layout is not the stated one"],
  geometry_changed: ["The layout has changed"],
  misaligned: ["Data does not line up with the chunks"],
  io_error: ["Reads fail", "reads fail"],
  stalled: ["Reads hang", "reads hang"],
  missing: ["The array is not there"],
  failed: ["The array has failed", "failed"],
  member_errors: ["A drive's errors are growing", "errors are growing"],
  spare_failed: ["A spare has failed", "failed"],
  inconsistent: ["A scrub found mismatches"],
  drive_failing: ["A drive is about to fail", "about to fail"],
  drive_failed: ["A failed drive is still attached", "failed"],
  write_cache_off: ["The write cache is off"],
  controller_problem: ["The controller needs attention"],
  source_lost: ["sheard has lost a source of information"],
  data_errors: ["Some data cannot be read", "data is unreadable"],
};

const SOURCES = { kernel: "the kernel", controller: "the controller", config: "the configuration", smart: "SMART" };

// What each entry of an array's coverage looks for.
const FAULTS = {
  degraded: "a lost drive",
  slow_disk: "a slow drive",
  shared_disk: "two members on one drive",
  drive_failing: "a drive about to fail",
  write_cache_off: "a write cache that turns off",
};

const CAUSES = {
  recovered: "recovered",
  replaced: "drive replaced",
  accepted: "accepted, not mended",
  forgotten: "no longer watched",
};

// Times are the host's, as in its journal, wherever the reader sits.
let host = { utc_offset_seconds: 0 };

function hostTime(time) {
  if (!time)
    return "never";
  return new Date(new Date(time).getTime() + 1000 * host.utc_offset_seconds).toISOString().slice(0, 19).replace("T", " ");
}

function zoneText() {
  const seconds = host.utc_offset_seconds;
  const offset = `UTC${seconds < 0 ? "−" : "+"}${new Date(1000 * Math.abs(seconds)).toISOString().slice(11, 16)}`;
  return host.zone === "UTC" && !seconds ? "UTC" : `${host.zone} (${offset})`;
}

function listed(parts, separator = ", ") {
  return parts.filter(Boolean).join(separator);
}

function joined(parts, word) {
  return listed([listed(parts.slice(0, -1)), parts.at(-1)], ` ${word} `);
}

function capital(text) {
  return text[0].toUpperCase() + text.slice(1);
}

function counted(count, one, many = `${one}s`) {
  return `${count} ${count === 1 ? one : many}`;
}

function spaced(name) {
  return name.replaceAll("_", " ");
}

function milliseconds(seconds) {
  return seconds ? `${Number((seconds * 1000).toPrecision(3))} ms` : "no data";
}

function sizeText(bytes) {
  return bytes % 2 ** 20 ? `${bytes / 1024} KiB` : `${bytes / 2 ** 20} MiB`;
}

// Rounded up, as it is a promise.
function durationText(seconds) {
  const [size, unit] = [[86400, "day"], [3600, "hour"], [60, "minute"]].find(([size]) => seconds >= 2 * size) ?? [1, "second"];
  return counted(Math.max(1, Math.ceil(seconds / size)), unit);
}

function sourcesText(sources) {
  return joined(sources.map((source) => SOURCES[source] ?? source), "and");
}

function levelText(level) {
  return level ? level.replace(/^raid/, "RAID ") : "unknown level";
}

function shapeText({ level, layout, disks, spans, parity_delay: delay, chunk_bytes: chunk }) {
  return listed([level && listed([levelText(level), layout], " "), disks && counted(disks, "disk"),
    spans > 1 && `${spans} spans`, delay > 1 && `parity delay ${delay}`, chunk && `${sizeText(chunk)} chunks`]);
}

function geometryText({ device, geometry }) {
  if (!geometry.candidates.length)
    return "layout not known";
  if (!device && !geometry.level && geometry.disks)
    return `group of ${counted(geometry.disks, "disk")}`;
  return listed([shapeText(geometry), `from ${sourcesText([geometry.source])}`]);
}

// What the layouts that are still possible differ in.
function openText({ candidates }) {
  const choice = (name, field, text = String) => {
    const values = [...new Set(candidates.map((each) => each[field]))];
    const sorted = values.map(text).sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
    return values.length > 1 && `${name} (${joined(sorted, "or")})`;
  };
  const parts = [choice("the level", "level", levelText), choice("the number of disks", "disks"),
    choice("the chunk size", "chunk_bytes", sizeText)].filter(Boolean);
  return joined(parts, "and") || "where parity or copies lie";
}

function kindText(kind) {
  return KINDS[kind]?.[0] ?? capital(spaced(kind));
}

function headline(finding) {
  return kindText(finding.kind) + (finding.slots.length ? ` (${slotsText(finding)})` : "");
}

function slotsText({ slots, one_of: oneOf }) {
  return oneOf || slots.length === 1 ? `slot ${slots.join(" or ")}` : `slots ${slots.join(", ")}`;
}

function driveText({ name, model, serial, wwn, bay }, brief) {
  const telling = listed([name, bay && `${name ? "" : "in "}bay ${bay}`, serial && `serial ${serial}`]);
  return brief && telling ? telling : listed([telling, model, wwn && `WWN ${wwn}`]);
}

// Whoever pulls the drive in the bay with a slot's number may pull a sound one.
function drivesText({ kind, slots, members, drives, evidence, one_of: oneOf }, brief) {
  const known = drives.filter(Boolean);
  const named = known.length ? known.map((drive) => driveText(drive, brief)) : members;
  if (!named.length && !slots.length && KINDS[kind]?.length === 1)
    return "Not about one drive.";
  return listed([
    named.length ? `${named.length === 1 ? "Drive" : oneOf ? "Only one of these, not known which:" : "Drives"} ${named.join("; ")}.`
      : "Drive not known.",
    slots.length && !known.some(({ bay, serial }) => bay || serial) && "Slots are not bays: pull no drive by its slot.",
    String(evidence) === "timing" && known.some(({ bay, name }) => bay && !name) && "The bay is inferred from the slot.",
  ], " ");
}

// A full stop within a command ends no sentence.
function firstSentence(text) {
  return text.match(/^(`[^`]*`|.)*?([.!?](?= [A-Z`])|$)/s)[0];
}

function muteText({ kind, until, note }) {
  return `Alerts${kind ? ` of “${kindText(kind)}”` : ""} are muted until ${hostTime(until)}${note ? `: ${note}` : "."}`;
}

function faultText(kind) {
  return FAULTS[kind] ?? spaced(kind);
}

// The share is rounded down, so that what has not ended never shows as 100%.
function activityText({ action, phase, progress, bytes_per_second: speed, eta_seconds: left }) {
  const minutes = Math.ceil(left / 60);
  return listed([
    `${capital(spaced(action))} ${phase}`,
    progress !== null && `${(Math.floor(1000 * progress + 1e-6) / 10).toFixed(1)}% done`,
    speed && `${(speed / 2 ** 20).toFixed(1)} MiB/s`,
    left && `${minutes < 60 ? "" : `${Math.floor(minutes / 60)} h `}${minutes % 60} min left`,
  ]);
}

function scrubText({ last_scrub: ended, mismatches }) {
  const text = listed([ended && hostTime(ended), mismatches !== null && counted(mismatches, "mismatch", "mismatches")]);
  return text && `Last scrub: ${text}.`;
}
