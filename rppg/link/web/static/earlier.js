// The trend and the alerts from before the monitor last started. These never sound.

const RECORD_LIMIT_S = 60;
const RECORD_RETRY_S = 10;
/** The page and the record time one alert within this of each other. */
const SAME_ALERT_S = 5;

/** Throws an error that says why not. */
async function fromRecord(path) {
  const response = await request(path, { signal: AbortSignal.timeout?.(RECORD_LIMIT_S * 1000) }).catch(() => null);
  const answeredS = now(); // the body may take long to arrive
  if (response?.ok) return { ...(await response.json()), answeredS };
  throw new Error(response?.status === 503 ? await response.text() : "No answer from rppg");
}

class Earlier {
  records = [];
  /** Why the past is missing; empty if it is not. */
  note = "";
  #episodes = [];
  #run = null;
  #askedS = -Infinity;

  /** Reads once for each start of the monitor. */
  async follow(run) {
    if (run === this.#run || now() - this.#askedS < RECORD_RETRY_S) return;
    this.#askedS = Infinity;
    this.note ||= "Reading the record…";
    try {
      const { now_s, readings, alerts, answeredS } = await fromRecord("earlier");
      const zeroS = answeredS - now_s;
      this.records = readings.map(([timeS, bpm, breaths_per_min, motion]) => (
        { atS: zeroS + timeS, status: "measuring", bpm, breaths_per_min, motion }
      ));
      this.#episodes = alerts.map(({ began_s, ended_s, ...told }) => (
        { ...told, beganS: zeroS + began_s, endedS: zeroS + ended_s, silencedS: null, recorded: true }
      ));
      [this.#run, this.note, this.#askedS] = [run, "", -Infinity];
    } catch (error) {
      [this.note, this.#askedS] = [`Earlier alerts are missing. ${error.message}`, now()];
    }
  }

  /** Newest first, with each once: a page that stayed open has seen some of them itself. */
  joinedWith(seen) {
    const same = (a, b) => a.kind === b.kind && Math.abs(a.beganS - b.beganS) < SAME_ALERT_S;
    const unseen = this.#episodes.filter((recorded) => {
      const own = seen.find((episode) => same(episode, recorded));
      // The record may know of an end that the page missed.
      if (own?.cleared === false && recorded.cleared) [own.cleared, own.endedS] = [true, recorded.endedS];
      return !own;
    });
    return [...seen, ...unseen].sort((a, b) => b.beganS - a.beganS);
  }
}
