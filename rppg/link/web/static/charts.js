// The wave, the trend and the motion timeline.

/** Three seconds each in the shortest span, so that a late reading leaves no hole. */
const SLICES = 100;
/** Least notable first. A slice shows the most notable: a short absence is not averaged away. */
const MOTIONS = ["stationary", "mild", "strong", "absent"];
const AXIS_PX = 32;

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

/** The last `spanS` in equal slices, oldest first. Only fresh rates count. */
function slicesOf(records, spanS) {
  const indexOf = (timeS) => Math.floor((timeS * SLICES) / spanS);
  const first = indexOf(now()) - SLICES + 1;
  const slices = Array.from({ length: SLICES }, () => ({ total: 0, count: 0, motion: -1 }));
  for (let n = records.length - 1; n >= 0 && indexOf(records[n].atS) >= first; n--) {
    const { atS, status, bpm, motion } = records[n];
    const slice = slices[Math.min(indexOf(atS) - first, SLICES - 1)];
    slice.motion = Math.max(slice.motion, MOTIONS.indexOf(motion));
    if (status === "measuring" && bpm !== null) [slice.total, slice.count] = [slice.total + bpm, slice.count + 1];
  }
  return slices.map(({ total, count, motion }) => ({ bpm: count ? total / count : null, motion: MOTIONS[motion] }));
}

function drawTrend(canvas, slices) {
  const { pen, width, height } = surface(canvas);
  const values = slices.map((slice) => slice.bpm);
  const rates = values.filter((bpm) => bpm !== null);
  pen.textBaseline = "middle";
  if (!rates.length) {
    Object.assign(pen, { fillStyle: colour("muted"), textAlign: "center", font: "14px sans-serif" });
    pen.fillText("No rate in this time", width / 2, height / 2);
    return;
  }
  // At least 20 bpm from bottom to top, so that ordinary wander looks as small as it is.
  const low = Math.floor((Math.min(...rates) - 6) / 10) * 10;
  const high = Math.ceil((Math.max(...rates) + 6) / 10) * 10;
  const y = (bpm) => 8 + ((high - bpm) / (high - low)) * (height - 16);
  for (const bpm of [low, (low + high) / 2, high]) {
    pen.fillStyle = colour("rule");
    pen.fillRect(AXIS_PX, y(bpm), width - AXIS_PX, 1);
    pen.fillStyle = colour("muted");
    pen.fillText(bpm, 0, y(bpm));
  }
  trace(pen, values, (index) => AXIS_PX + ((index + 0.5) / SLICES) * (width - AXIS_PX), y, "good");
}

/** Height and pattern tell the kinds of motion apart, as well as colour. */
function drawTimeline(canvas, slices, spanS) {
  const { pen, width, height } = surface(canvas);
  const floor = height - 20;
  const step = (width - AXIS_PX) / SLICES;
  const bars = {
    stationary: [colour("good"), [[0, 0.22]]],
    mild: [colour("caution"), [[0, 0.6]]],
    strong: [colour("strong"), [[0, 1]]],
    absent: [colour("muted"), [0, 0.3, 0.6, 0.9].map((from) => [from, 0.1])],
  };
  pen.fillStyle = colour("rule");
  pen.fillRect(AXIS_PX, floor, width - AXIS_PX, 1);
  slices.forEach(({ motion }, index) => {
    if (!motion) return;
    const [fill, parts] = bars[motion];
    pen.fillStyle = fill;
    for (const [from, size] of parts) pen.fillRect(AXIS_PX + index * step, floor * (1 - from - size), step + 0.5, floor * size);
  });
  pen.fillStyle = colour("muted");
  pen.fillText(timeOfDay(now() - spanS), AXIS_PX, height - 3);
  pen.textAlign = "right";
  pen.fillText("now", width, height - 3);
}
