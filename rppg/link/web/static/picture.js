// The camera's picture: at the top of the page, and on the alarm screen. It is never stored.

const PICTURE_EVERY_S = 0.25;
/** An older one is taken down: it would pass for a sleeper lying still. */
const PICTURE_STALE_S = 3;
const PICTURE_HIDDEN = "rppg-picture-hidden";

class Picture {
  #hidden = false;
  #wanted = false;
  #fetching = false;
  #wantedS = -Infinity;
  #gotS = -Infinity;

  constructor() {
    try {
      this.#hidden = sessionStorage.getItem(PICTURE_HIDDEN) === "true";
    } catch {} // a browser may refuse storage, and the choice then lasts until a reload
    byId("show-still").onclick = () => {
      this.#hidden = !this.#hidden;
      refresh();
      try {
        sessionStorage.setItem(PICTURE_HIDDEN, this.#hidden);
      } catch {}
    };
  }

  /** A monitor that is not `measuring` may be stuck on its last picture. */
  show(offered, measuring) {
    const alarmed = !byId("alarm").hidden;
    const shown = offered && (alarmed || (!this.#hidden && tabs.current !== "history"));
    this.#wanted = shown && measuring && !document.hidden;
    if (!this.#wanted) this.#wantedS = measuring ? now() : -Infinity;
    const current = measuring && now() - this.#gotS < PICTURE_STALE_S;
    const [frame, home] = [byId("still-frame"), byId(alarmed && shown ? "alarm-picture" : "still-card")];
    if (frame.parentElement !== home) home.prepend(frame);
    frame.hidden = !shown;
    byId("alarm").classList.toggle("pictured", alarmed && shown);
    byId("monitor").classList.toggle("pictured", offered && !this.#hidden);
    byId("still-card").hidden = !offered;
    byId("still").hidden = !current;
    byId("no-still").hidden = current || now() - this.#wantedS < 1; // the first is on its way
    setText(byId("show-still"), this.#hidden ? "Show the picture" : "Hide");
    if (this.#wanted && !this.#fetching) this.#follow();
  }

  /** One at a time: a slow network must stay free for the readings. */
  async #follow() {
    this.#fetching = true;
    while (this.#wanted) {
      const askedS = now();
      await this.#fetch(askedS).catch(() => {}); // it ages into "No picture"
      await new Promise((resolve) => setTimeout(resolve, 1000 * (askedS + PICTURE_EVERY_S - now())));
    }
    this.#fetching = false;
  }

  async #fetch(askedS) {
    const response = await request("still.jpg", { signal: AbortSignal.timeout?.(PICTURE_STALE_S * 1000) });
    if (response.status === 404) this.#gotS = -Infinity; // the camera is lost
    if (!response.ok) return;
    const [image, before] = [byId("still"), byId("still").src];
    image.src = URL.createObjectURL(await response.blob());
    try {
      await image.decode();
    } finally {
      URL.revokeObjectURL(before);
    }
    this.#gotS = askedS;
  }
}
