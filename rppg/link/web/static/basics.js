// The clock, and helpers that every other script uses. page.py joins the scripts, and adds WORDS.

/** After this long without data a number is no longer current. */
const STALE_S = 5;
/** After this long without data the page alarms by itself. */
const LOST_S = 15;
const NO_RATE = "––";


/**
 * Seconds that never run back and count through sleep. performance.now() stops while a phone
 * sleeps and Date.now() can be set back, so each step takes whichever moved further.
 */
const now = (() => {
  let steady = performance.now();
  let wall = Date.now();
  let slept = 0;
  return () => {
    const [nextSteady, nextWall] = [performance.now(), Date.now()];
    const extra = nextWall - wall - (nextSteady - steady);
    if (extra > 500) slept += extra; // less is the two clocks' rounding
    [steady, wall] = [nextSteady, nextWall];
    return (steady + slept) / 1000;
  };
})();

const dateOf = (timeS) => new Date(Date.now() - (now() - timeS) * 1000);
const CLOCK = new Intl.DateTimeFormat([], { timeStyle: "short" });
const timeOfDay = (timeS) => CLOCK.format(dateOf(timeS));

function duration(seconds) {
  const whole = Math.max(0, Math.floor(seconds));
  if (whole < 120) return `${whole} s`;
  const minutes = Math.floor(whole / 60);
  return minutes < 120 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

const byId = (id) => document.getElementById(id);

/** The only way that words reach the page, so that nothing received is ever parsed as markup. */
function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function setPill(element, text, tone = "") {
  setText(element, text);
  element.className = `pill ${tone}`;
}

/** Give `parent` these children in this order, moving as few as it can. */
function arrange(parent, children) {
  const wanted = new Set(children);
  for (const child of [...parent.children]) if (!wanted.has(child)) child.remove();
  let next = parent.firstElementChild;
  for (const child of children) {
    if (child === next) next = next.nextElementSibling;
    else parent.insertBefore(child, next);
  }
}

/** How to show the large number of a reading, which is null when there is no current one. `raised` are its open alerts. */
function rateOf(reading, raised = []) {
  const breaths = Boolean(reading?.headline.breathing_leads);
  const rate = breaths ? reading.breaths_per_min : reading?.bpm;
  const usual = breaths && reading.headline.calm ? "breathing" : rate == null ? "blank" : reading.status;
  // An alert outlasts the crossing of its limit, and nothing may look well beside it.
  const kinds = breaths ? ["no_breathing_motion"] : rate == null ? [] : ["pulse_low", "pulse_high"];
  const alert = raised.find((episode) => kinds.includes(episode.kind));
  const look = reading?.headline.alarming || alert ? "beyond" : usual;
  const status = alert && reading.status === "measuring" && !reading.headline.alarming ? alert.text : reading?.headline.status;
  return { breaths, look, status, text: rate == null ? NO_RATE : String(Math.round(rate)), unit: breaths ? "breaths a minute" : "bpm" };
}
