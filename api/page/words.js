// Puts the data into words.
"use strict";

const HEADLINES = {
  degraded: "A disk is out of service",
  shared_disk: "Two members are on one disk",
  slow_disk: "A disk has become slow",
  heterogeneous: "A disk is unlike the others",
  geometry_mismatch: "The layout is not the stated one",
  geometry_changed: "The layout has changed",
  misaligned: "Data does not line up with the chunks",
  io_error: "Reads fail",
  stalled: "Reads hang",
  missing: "The array is not there",
  failed: "The array has failed",
  member_errors: "A disk's errors are growing",
  spare_failed: "A spare has failed",
  inconsistent: "A scrub found mismatches",
};

const CAUSES = {
  recovered: "recovered",
  replaced: "disk replaced",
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

function geometryText({ device, geometry }) {
  if (!geometry.candidates.length)
    return "geometry not known";
  if (!device && !geometry.level)
    return `group of ${counted(geometry.disks, "disk")}`;
  const name = (each) =>
    listed([each.level || "unknown layout", each.layout, !geometry.disks && each.disks && `of ${each.disks} disks`,
      each.spans > 1 && `in ${each.spans} spans`, each.parity_delay > 1 && `with parity delay ${each.parity_delay}`], " ");
  return listed([
    [...new Set(geometry.candidates.map(name))].join(" or "),
    geometry.disks && counted(geometry.disks, "disk"),
    geometry.chunk_bytes && `${sizeText(geometry.chunk_bytes)} chunks`,
    `from ${geometry.source === "timing" ? "timing" : `the ${geometry.source}`}`,
  ]);
}

function headline({ kind, slots }) {
  const where = slots.length ? ` (${slots.length === 1 ? "slot" : "slots"} ${slots.join(", ")})` : "";
  return (HEADLINES[kind] || spaced(kind)) + where;
}

function driveText({ name, model, serial, wwn, bay }, brief) {
  return listed([name, bay && `bay ${bay}`, serial && `serial ${serial}`, !brief && model, !brief && wwn && `WWN ${wwn}`]);
}

// The share is rounded down, so that what has not ended never shows as 100%.
function activityText({ action, phase, progress, bytes_per_second: speed, eta_seconds: left }) {
  const minutes = Math.ceil(left / 60);
  return listed([
    `${action[0].toUpperCase()}${spaced(action).slice(1)} ${phase}`,
    progress !== null && `${(Math.floor(1000 * progress + 1e-6) / 10).toFixed(1)}% done`,
    speed && `${(speed / 2 ** 20).toFixed(1)} MiB/s`,
    left && `${minutes < 60 ? "" : `${Math.floor(minutes / 60)} h `}${minutes % 60} min left`,
  ]);
}

function scrubText({ last_scrub: ended, mismatches }) {
  const text = listed([ended && hostTime(ended), mismatches !== null && counted(mismatches, "mismatch", "mismatches")]);
  return text && `Last scrub: ${text}.`;
}
