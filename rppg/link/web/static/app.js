// Ties the link, the alerts and the page's `View` together.

const TICK_MS = 250;
const RESEND_S = 1;

const openedS = now();
const book = new AlertBook();
const tabs = new Tabs(() => refresh());
const view = new View(book);
const alarm = new AlarmScreen(book);
const pastAlerts = new EpisodeList(byId("history"), book);
const siren = new Siren();
const screenKeeper = new ScreenKeeper();
const link = new Link((state, toLocal) => {
  book.follow(state, toLocal);
  view.follow(state, toLocal);
  refresh();
});
let sentS = -Infinity;

/** The alarm comes first, so that a fault in drawing the rest cannot keep it quiet. */
function refresh() {
  const silentS = now() - (view.dataS > -Infinity ? view.dataS : openedS);
  book.tick(silentS);
  const sounding = book.sounding;
  const tone = sounding.every((episode) => episode.technical) ? TONES.technical : TONES.physiological;
  siren.sound(sounding.length ? tone : null);
  document.body.classList.toggle("armed", siren.armed);
  const note = silentS >= STALE_S ? silenceNote() : "";
  alarm.show(sounding, note || view.context);
  if (sounding.length && tabs.current === "history") tabs.open("live"); // to be there once it is acknowledged
  document.title = sounding.length ? `ALERT: ${sounding[0].text}` : book.episodes.some((e) => isPause(e) && isOpen(e)) ? `rppg: ${WORDS.paused}` : "rppg";
  showContact(silentS, note);
  view.show();
  pastAlerts.show(view.alerts.slice(0, HISTORY_ROWS));
  setText(byId("no-history"), view.alertsNote || "No alerts so far");
  byId("no-history").hidden = pastAlerts.rows.size > 0 && !view.alertsNote;
  byId("lock-note").hidden = screenKeeper.awake || !siren.armed;
}

function silenceNote() {
  if (link.refused) return "rppg has restarted with a new token: open its new address.";
  if (now() - link.answeredS < 2 * HOLD_S) return "rppg answers, but has stopped measuring: go and check.";
  return "No answer from rppg: go and check. Reconnecting…";
}

function showContact(silentS, note) {
  const pill = byId("contact");
  if (note) setPill(pill, silentS >= LOST_S ? "Lost" : "No data", silentS >= LOST_S ? "strong" : "caution");
  else if (view.dataS === -Infinity) setPill(pill, "Connecting");
  else setPill(pill, view.trouble || "Live", view.trouble ? "caution" : "good");
  byId("link-note").hidden = !note;
  setText(byId("link-note"), note);
}

function sendAcknowledgements() {
  const numbers = book.unconfirmed;
  sentS = now();
  if (numbers.length) link.acknowledge(numbers);
}

function tick() {
  link.tick();
  if (now() - sentS >= RESEND_S) sendAcknowledgements();
  refresh();
}

/** A hidden tab's own timers can slow to one a minute. A worker's do not. */
function startTicking() {
  setInterval(tick, TICK_MS);
  const source = new Blob(["setInterval(() => postMessage(0), 1000)"], { type: "text/javascript" });
  const rules = { createScriptURL: () => URL.createObjectURL(source) };
  const policy = window.trustedTypes?.createPolicy("ticker", rules) ?? rules;
  new Worker(policy.createScriptURL("")).onmessage = () => document.hidden && tick();
}

// Any tap will do, so that acknowledging a silent alert makes the next one heard.
document.addEventListener("click", () => {
  siren.arm().then(refresh);
  screenKeeper.keep();
});
document.addEventListener("visibilitychange", () => {
  screenKeeper.keep();
  tick();
});
byId("arm").onclick = () => siren.arm().then(() => siren.play(TONES.physiological.notes.slice(0, 1)));
byId("test-alarm").onclick = () => siren.arm().then(() => siren.play(TONES.physiological.notes));
byId("export-alerts").onclick = () => exportAlerts(view.alerts);
byId("acknowledge").onclick = () => {
  book.silence(alarm.seen);
  sendAcknowledgements();
  refresh();
};

startTicking();
screenKeeper.keep();
tick();
