// Which alerts sound and which are silenced. It knows nothing of the screen.

/** A silence that the server is not timing ends after this, if the cause is still there. */
const REMIND_S = 300;
const MAX_ENDED = 500;

const isOpen = (episode) => episode.endedS === null;

/** An audible alert sounds until it is acknowledged, even if its cause has passed. */
class AlertBook {
  #episodes = new Map();
  #run = null;
  #lost = null;
  #heardS = 0;

  /** Newest first. */
  get episodes() {
    return [...this.#episodes.values()].sort((a, b) => b.beganS - a.beganS);
  }

  /** Present before past; then the person before the equipment. */
  get sounding() {
    const rank = (episode) => 2 * !isOpen(episode) + episode.technical;
    return this.episodes.filter((episode) => this.sounds(episode)).sort((a, b) => rank(a) - rank(b));
  }

  /** The numbers of those silenced here, that the server does not yet show as acknowledged. */
  get unconfirmed() {
    return [...this.#episodes.values()]
      .filter((episode) => episode.run === this.#run && episode.silencedS !== null)
      .map((episode) => episode.number);
  }

  sounds(episode) {
    return episode.audible && !episode.acknowledged && episode.silencedS === null && !episode.old;
  }

  /** Take the episodes that changed. */
  follow(state, toLocal) {
    const first = this.#run === null;
    const raised = new Set(state.raised);
    this.#run = state.run;
    for (const episode of this.#episodes.values()) {
      const stillRaised = episode.run === state.run && raised.has(episode.number);
      if (!episode.run || stillRaised || !isOpen(episode)) continue;
      episode.cleared = episode.run === state.run;
      episode.endedS = episode.cleared ? now() : this.#heardS;
    }
    this.#heardS = now();
    for (const { began_s, ended_s, ...told } of state.episodes) {
      const key = `${state.run}/${told.number}`;
      // What was over before the page opened is history, not news.
      const fresh = { run: state.run, beganS: toLocal(began_s), silencedS: null, old: first && ended_s !== null };
      const episode = Object.assign(this.#episodes.get(key) ?? fresh, told);
      episode.endedS = ended_s === null ? null : toLocal(ended_s);
      if (episode.acknowledged) episode.silencedS = null;
      this.#episodes.set(key, episode);
    }
    if (state.episodes.length) this.#forgetOldest();
  }

  /** Raise or end the page's own alert, and end silences that have run out. */
  tick(silentS) {
    const lost = silentS >= LOST_S;
    if (lost && !this.#lost) {
      this.#lost = {
        kind: "connection_lost",
        text: "Connection lost",
        room: null,
        technical: true,
        audible: true,
        acknowledged: false,
        beganS: now() - silentS,
        endedS: null,
        silencedS: null,
      };
      this.#episodes.set(this.#lost, this.#lost);
      this.#forgetOldest();
    } else if (!lost && this.#lost) {
      this.#lost.endedS = now();
      this.#lost = null;
    }
    for (const episode of this.#episodes.values()) {
      if (episode.silencedS === null || now() - episode.silencedS < REMIND_S) continue;
      episode.silencedS = null;
      episode.acknowledged = !isOpen(episode);
    }
  }

  silence(episodes) {
    for (const episode of episodes) if (this.sounds(episode)) episode.silencedS = now();
  }

  /** What has become of an episode, in words; empty while it sounds. */
  fate(episode) {
    if (episode.acknowledged) return "acknowledged";
    if (episode.silencedS !== null) return episode.run && isOpen(episode) ? "silenced here only" : "acknowledged";
    return episode.audible || episode.recorded || isPause(episode) ? "" : "silent";
  }

  #forgetOldest() {
    const ended = [...this.#episodes].filter(([, episode]) => !isOpen(episode));
    ended.sort(([, a], [, b]) => this.sounds(b) - this.sounds(a) || b.endedS - a.endedS);
    for (const [key] of ended.slice(MAX_ENDED)) this.#episodes.delete(key);
  }
}
