// Asks the server for what has changed, again and again.

/** The server waits this long at most for news. Any more was spent on the way, ageing. */
const HOLD_S = 1;
const ANSWER_LIMIT_S = 4;
const RETRY_S = 1;
const TOKEN = new URLSearchParams(location.search).get("token");

function request(path, options = {}) {
  const headers = TOKEN ? { Authorization: `Bearer ${TOKEN}` } : {};
  return fetch(path, { ...options, headers, cache: "no-store" });
}

class Link {
  /** Names one start of the server. Revisions and alert numbers mean nothing across two. */
  run = "";
  /** The server is there, but its token is no longer ours. */
  refused = false;
  answeredS = -Infinity;
  #cursor = {};
  #asking = null;
  #askedS = -Infinity;
  #onState;

  /** `onState(state, toLocal)` gets each answer, and a way to put its times on our clock. */
  constructor(onState) {
    this.#onState = onState;
  }

  /** Give up on a request that hangs, and retry after one that failed. */
  tick() {
    const waitedS = now() - this.#askedS;
    if (this.#asking && waitedS > ANSWER_LIMIT_S) this.#asking.abort();
    else if (!this.#asking && waitedS >= RETRY_S) this.#follow();
  }

  /** A failure needs no handling: it is sent again until the state shows that it arrived. */
  acknowledge(numbers) {
    const body = JSON.stringify({ run: this.run, numbers });
    const signal = AbortSignal.timeout?.(ANSWER_LIMIT_S * 1000);
    request("acknowledge", { method: "POST", body, signal }).catch(() => {});
  }

  /** Never sent again: later, it could hide an alert that nobody has seen. */
  pause(room, paused) {
    const body = JSON.stringify({ run: this.run, room, paused });
    const signal = AbortSignal.timeout?.(ANSWER_LIMIT_S * 1000);
    request("pause", { method: "POST", body, signal }).catch(() => {});
  }

  async #follow() {
    this.#asking = new AbortController();
    try {
      for (let state; (state = await this.#ask()); ) {
        const offsetS = Math.min(now(), this.#askedS + HOLD_S) - state.now_s;
        [this.run, this.#cursor, this.answeredS] = [state.run, state.cursor, now()];
        this.#onState(state, (timeS) => timeS + offsetS);
      }
    } finally {
      this.#asking = null;
    }
  }

  async #ask() {
    this.#askedS = now();
    const query = new URLSearchParams({ run: this.run, ...this.#cursor });
    try {
      const response = await request(`state?${query}`, { signal: this.#asking.signal });
      this.refused = response.status === 401;
      return response.ok ? await response.json() : null;
    } catch {
      this.refused = false;
      return null;
    }
  }
}
