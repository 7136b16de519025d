"use strict";

const REST_MS = 150;
const PATIENCE_MS = 4000;
/** A shorter drag is a tap. */
const SLIP_PX = 8;
const NOTICE_MS = 3000;

const element = (id) => document.getElementById(id);
const ask = (path, options) => fetch(path + location.search, { signal: AbortSignal.timeout(PATIENCE_MS), ...options });

let size = null;
let region = null;
/** Where the finger went down, while it is down. */
let start = null;
let refusedUntil = 0;

function drawBox(box) {
  const [x, y, width, height] = box ?? [0, 0, 0, 0];
  for (const [name, value] of Object.entries({ x, y, width, height })) element("box").setAttribute(name, value);
  element("shade").setAttribute("d", box ? `M0 0H${size[0]}V${size[1]}H0z M${x} ${y}h${width}v${height}h${-width}z` : "");
}

function advise(text, good) {
  // A screen reader repeats a status each time it is set.
  if (element("advice").textContent !== text) element("advice").textContent = text;
  element("advice").classList.toggle("good", good);
}

function showSigns(state) {
  for (const name of ["face", "breathing", "pulse"]) {
    element(`sign-${name}`).textContent = state?.[name].text ?? "";
    element(`sign-${name}`).classList.toggle("found", state?.[name].found ?? false);
  }
  element("outline").setAttribute("points", state?.outline.join(" ") ?? "");
  element("whole").hidden = !state?.region;
  element("view").classList.toggle("stale", !state?.size);
}

async function refresh() {
  const state = await (await ask("/state")).json();
  ({ size, region } = state);
  showSigns(state);
  if (Date.now() > refusedUntil) advise(state.advice, state.good);
  if (!size) return;
  element("view").style.setProperty("--shape", size[0] / size[1]);
  element("drawing").setAttribute("viewBox", `0 0 ${size.join(" ")}`);
  if (!start) drawBox(region);
  const picture = await (await ask("/picture.jpg")).blob();
  const last = element("camera").src;
  element("camera").src = URL.createObjectURL(picture);
  URL.revokeObjectURL(last);
}

async function follow() {
  try {
    await refresh();
  } catch {
    size = null;
    showSigns(null);
    advise("Aiming has ended, or the computer is out of reach. Go back to the terminal.", false);
  }
  setTimeout(follow, REST_MS);
}

async function aim(box) {
  const answer = await ask("/region", { method: "POST", body: JSON.stringify(box) }).catch(() => null);
  if (answer?.ok) return;
  refusedUntil = Date.now() + NOTICE_MS;
  advise(answer ? "That box is too small. Drag a larger one." : "That box did not arrive. Drag it again.", false);
}

/** In the camera's pixels, and inside its picture. */
function place(event) {
  const frame = element("drawing").getBoundingClientRect();
  const shares = [(event.clientX - frame.left) / frame.width, (event.clientY - frame.top) / frame.height];
  return shares.map((share, axis) => Math.round(Math.min(Math.max(share, 0), 1) * size[axis]));
}

function dragged(event) {
  const [[x0, y0], [x1, y1]] = [place(start), place(event)];
  return [Math.min(x0, x1), Math.min(y0, y1), Math.abs(x1 - x0), Math.abs(y1 - y0)];
}

const drawing = element("drawing");
drawing.onpointerdown = (event) => {
  start = event;
  drawing.setPointerCapture(event.pointerId);
};
drawing.onpointermove = (event) => {
  if (start && size) drawBox(dragged(event));
};
drawing.onpointerup = (event) => {
  const moved = start && Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > SLIP_PX;
  if (moved && size) aim(dragged(event));
  start = null;
};
drawing.onpointercancel = () => (start = null);
element("whole").onclick = () => aim(null);
follow();
