// What the page holds, as CSV files. They are made here, so they work when the monitor is gone.

function csvCell(value) {
  if (typeof value !== "string") return value == null ? "" : String(Number(value));
  const text = /^[=+\-@\t\r]/.test(value) ? `'${value}` : value; // a spreadsheet would run it
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** ISO 8601 in local time, with the offset. */
function isoTime(timeS) {
  if (timeS === null) return null;
  const date = dateOf(timeS);
  const eastMin = -date.getTimezoneOffset();
  const local = new Date(date.getTime() + eastMin * 60_000).toISOString().slice(0, 19);
  const offset = new Date(Math.abs(eastMin) * 60_000).toISOString().slice(11, 16);
  return `${local}${eastMin < 0 ? "-" : "+"}${offset}`;
}

function download(suffix, header, rows) {
  const lines = [header, ...rows.map((row) => row.map(csvCell).join(","))];
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([lines.join("\n"), "\n"], { type: "text/csv" }));
  link.download = `rppg-${isoTime(now()).slice(0, 19).replace(/[-:]/g, "").replace("T", "-")}${suffix}.csv`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function exportReadings(records) {
  const rows = records.map((r) => [
    r.time_s, isoTime(r.atS), r.bpm, r.status, r.quality, r.motion, r.reason, r.breaths_per_min, r.synthetic, r.presence,
  ]);
  download("", "time_s,received,bpm,status,quality,motion,reason,breaths_per_min,synthetic,presence", rows);
}

function exportAlerts(episodes) {
  const rows = [...episodes].reverse().map((e) => [
    isoTime(e.beganS), isoTime(e.endedS), e.kind, e.audible,
    e.acknowledged || e.silencedS !== null, e.synthetic ?? false, e.room,
  ]);
  download("-alerts", "began,ended,kind,audible,acknowledged,synthetic,room", rows);
}
