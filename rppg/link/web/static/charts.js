// The wave, the trends and the motion timeline.

/** Three seconds each in the shortest span, so that a late reading leaves no hole. */
const SLICES = 100;
/** Least notable first. A slice shows the most notable: a short absence is not averaged away. */
const MOTIONS = ["stationary", "mild", "strong", "absent"];
const AXIS_PX = 32;
const LABEL_PX = 14;
/** The shortest alert is drawn this wide. */
const MARK_PX = 3;
const PULSE_CHART = { tone: "good", nothing: "No pulse seen in this time" };
const BREATHING_CHART = { tone: "calm", nothing: "No breathing rate in this time" };
const STRIPES = [0, 0.3, 0.6, 0.9].map((base) => [base, 0.1]);
/** A colour and [base, size] parts. Height and pattern tell the states apart, as well as colour. */
const BARS = {
  stationary: ["good", [[0, 0.22]]],
  mild: ["caution", [[0, 0.6]]],
  strong: ["strong", [[0, 1]]],
  absent: ["muted", STRIPES],
  settled: ["calm", [[0, 0.3]]],
  restless: ["caution", [[0, 0.7]]],
  present: ["calm", [[0, 0.3]]],
  away: ["muted", STRIPES],
  blind: ["muted", [[0, 1]]],
};

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** A cleared canvas at the screen's resolution, measured in CSS pixels. */
function surface(canvas) {
  const [width, height, scale] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
  [canvas.width, canvas.height] = [width * scale, height * scale];
  const pen = canvas.getContext("2d");
  pen.scale(scale, scale);
  Object.assign(pen, { lineWidth: 2.5, lineJoin: "round", lineCap: "round", font: "12px sans-serif" });
  return { pen, width, height };
}

/** A line through `values` that breaks at each null. A point alone is a dot. */
function trace(pen, values, x, y, tone) {
  pen.beginPath();
  values.forEach((value, index) => {
    if (value === null) return;
    if (values[index - 1] == null) pen.moveTo(x(index) - 0.1, y(value));
    pen.lineTo(x(index), y(value));
  });
  pen.strokeStyle = colour(tone);
  pen.stroke();
}

/** `samples` lie between -1 and 1, and `capacity` of them fill the width. */
function drawWave(canvas, samples, capacity, trusted) {
  const { pen, width, height } = surface(canvas);
  const x = (index) => 2 + ((index + capacity - samples.length) / (capacity - 1)) * (width - 4);
  trace(pen, samples, x, (value) => height / 2 - value * (height / 2 - 3), trusted ? "good" : "rule");
}

/** The mean and the extremes of the rates in one slice. */
class Spread {
  low = Infinity;
  high = -Infinity;
  #total = 0;
  #count = 0;

  add(rate) {
    if (rate == null) return;
    [this.low, this.high] = [Math.min(this.low, rate), Math.max(this.high, rate)];
    [this.#total, this.#count] = [this.#total + rate, this.#count + 1];
  }

  get mean() {
    return this.#count ? this.#total / this.#count : null;
  }
}

/** Where a moment lies across the slices of the last `spanS`, from 0 to 1. */
const shareOf = (timeS, spanS) => 1 + timeS / spanS - (Math.floor((now() * SLICES) / spanS) + 1) / SLICES;

/** The last `spanS` in equal slices, oldest first, from lists that are each in order. Only fresh rates count. */
function slicesOf(lists, spanS) {
  const indexOf = (timeS) => Math.floor((timeS * SLICES) / spanS);
  const first = indexOf(now()) - SLICES + 1;
  const slices = Array.from({ length: SLICES }, () => ({ pulse: new Spread(), breathing: new Spread(), motion: -1 }));
  for (const records of lists) {
    for (let n = records.length - 1; n >= 0 && indexOf(records[n].atS) >= first; n--) {
      const { atS, status, bpm, breaths_per_min, motion } = records[n];
      const slice = slices[Math.min(indexOf(atS) - first, SLICES - 1)];
      slice.motion = Math.max(slice.motion, MOTIONS.indexOf(motion));
      if (status === "measuring") slice.pulse.add(bpm);
      slice.breathing.add(breaths_per_min);
    }
  }
  return slices.map((slice) => ({ ...slice, motion: MOTIONS[slice.motion] }));
}

/**
 * A line through the means of `spreads`, over their extremes, so that a long span hides no dip.
 * `alerts` are [from, to] as shares of the width. What lies beyond `limits` is red.
 */
function drawRates(canvas, spreads, { tone, nothing, limits, alerts }) {
  const known = spreads.filter((spread) => spread.mean !== null);
  canvas.classList.toggle("empty", !known.length);
  const { pen, width, height } = surface(canvas);
  const across = width - AXIS_PX;
  pen.textBaseline = "middle";
  if (!known.length) {
    Object.assign(pen, { fillStyle: colour("muted"), font: "14px sans-serif" });
    pen.fillText(nothing, 0, height / 2);
    return;
  }
  const bounds = [limits?.low_bpm, limits?.high_bpm];
  const shown = [...known.flatMap(({ low, high }) => [low, high]), ...bounds.filter(Boolean)];
  // At least 20 from bottom to top, so that ordinary wander looks as small as it is.
  const low = Math.max(0, Math.floor((Math.min(...shown) - 6) / 10) * 10);
  const high = Math.ceil((Math.max(...shown) + 6) / 10) * 10;
  const y = (rate) => 8 + ((high - rate) / (high - low)) * (height - 16);
  const x = (index) => AXIS_PX + ((index + 0.5) / spreads.length) * across;
  const fill = (name, alpha, ...box) => {
    Object.assign(pen, { fillStyle: colour(name), globalAlpha: alpha });
    pen.fillRect(...box);
    pen.globalAlpha = 1;
  };
  markAlerts(pen, alerts, across, height, 0.4);
  for (const rate of [low, (low + high) / 2, high]) {
    if (bounds.some((bound) => bound && Math.abs(y(bound) - y(rate)) < LABEL_PX)) continue;
    fill("rule", 1, AXIS_PX, y(rate), across, 1);
    pen.fillStyle = colour("muted");
    pen.fillText(rate, 0, y(rate));
  }
  const drawLine = (name, alpha) => {
    const step = across / spreads.length;
    spreads.forEach(({ mean, low, high }, index) => {
      if (mean !== null) fill(name, alpha, x(index) - step / 2, y(high) - 1, step, y(low) - y(high) + 2);
    });
    trace(pen, spreads.map((spread) => spread.mean), x, y, name);
  };
  drawLine(tone, 0.25);
  bounds.forEach((bound, isHigh) => {
    if (!bound) return;
    for (let left = AXIS_PX; left < width; left += 9) fill("strong", 1, left, y(bound) - 0.5, 5, 1.5);
    pen.fillText(bound, 0, y(bound));
    pen.save();
    pen.beginPath();
    pen.rect(AXIS_PX, y(bound), across, isHigh ? -height : height);
    pen.clip();
    drawLine("strong", 1);
    pen.restore();
  });
}

function markAlerts(pen, alerts, across, height, alpha) {
  Object.assign(pen, { fillStyle: colour("strong"), globalAlpha: alpha });
  for (const [from, to] of alerts.filter(([, to]) => to > 0)) {
    const left = Math.min(Math.max(0, from) * across, across - MARK_PX);
    pen.fillRect(AXIS_PX + left, 0, Math.max(MARK_PX, to * across - left), height);
  }
  pen.globalAlpha = 1;
}

/** `spells` are [from, to, state] and `marks` [at, text], in shares of the width. */
function drawSpells(canvas, spells, alerts, marks) {
  const { pen, width, height } = surface(canvas);
  const [floor, across] = [height - 20, width - AXIS_PX];
  pen.fillStyle = colour("rule");
  pen.fillRect(AXIS_PX, floor, across, 1);
  for (const [from, to, state] of spells.filter(([, , state]) => state in BARS)) {
    const [tone, parts] = BARS[state];
    pen.fillStyle = colour(tone);
    for (const [base, size] of parts) pen.fillRect(AXIS_PX + from * across, floor * (1 - base - size), (to - from) * across + 0.5, floor * size);
  }
  markAlerts(pen, alerts, across, floor, 1);
  pen.fillStyle = colour("muted");
  for (const [share, text] of marks) {
    const textPx = pen.measureText(text).width;
    pen.fillRect(AXIS_PX + share * (across - 1), floor, 1, 5);
    pen.fillText(text, Math.min(Math.max(AXIS_PX + share * across - textPx / 2, AXIS_PX / 2), width - textPx), height - 3);
  }
}

function drawTimeline(canvas, slices, marks) {
  drawSpells(canvas, slices.map(({ motion }, index) => [index / SLICES, (index + 1) / SLICES, motion]), [], marks);
}
