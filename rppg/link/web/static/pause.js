// The control that pauses one monitor's alerts, and says so while they are.

/** A monitor shows a pause with its next reading. */
const PAUSE_ANSWER_S = 5;

const isPause = (episode) => episode.kind === "paused";

class PauseControl {
  #element;
  #paused = false;
  #asked = null;

  /** `room` is null on the page of one monitor. */
  constructor(element, room) {
    this.#element = element;
    element.querySelector("button").onclick = () => {
      this.#asked = { paused: !this.#paused, atS: now() };
      link.pause(room, !this.#paused);
    };
  }

  /** Only the monitor's own word makes it read as paused. `note` is null unless it is. */
  show(offered, note) {
    this.#paused = note != null;
    const waitedS = now() - this.#asked?.atS;
    if (this.#asked?.paused === this.#paused || waitedS > 4 * PAUSE_ANSWER_S) this.#asked = null;
    const failed = this.#asked !== null && waitedS > PAUSE_ANSWER_S;
    const [words, button] = this.#element.children;
    const [title, detail] = words.children;
    this.#element.hidden = !offered;
    this.#element.classList.toggle("paused", this.#paused);
    button.disabled = this.#asked !== null && !failed;
    setText(button, this.#paused ? WORDS.resume : WORDS.pause);
    setText(title, this.#paused ? WORDS.paused : "");
    setText(detail, failed ? WORDS.pauseFailed : (note ?? ""));
  }
}
