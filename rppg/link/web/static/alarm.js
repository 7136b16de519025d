// Alerts on the screen: the one that fills it, and the lists.

/** An alert that appeared under a finger already on its way down has not been read. */
const READ_S = 0.7;
const HISTORY_ROWS = 100;

/** An alert that the monitor's end cut short is not known to be over. */
function courseOf(lastedS, cleared) {
  const length = duration(lastedS < 120 ? Math.round(lastedS) : 60 * Math.round(lastedS / 60));
  return cleared ? `over after ${length}` : `at least ${length}: its end was not seen`;
}

/** A list with one row for each episode, kept in place so that scrolling is undisturbed. */
class EpisodeList {
  rows = new Map();
  #list;
  #book;

  constructor(list, book) {
    [this.#list, this.#book] = [list, book];
  }

  show(episodes) {
    this.rows = new Map(episodes.map((episode) => [episode, this.rows.get(episode) ?? this.#newRow()]));
    for (const [episode, row] of this.rows) {
      const [where, what, when] = row.children;
      row.className = !episode.audible ? "quiet" : episode.technical ? "technical" : "";
      setText(where, episode.room ?? "");
      setText(what, episode.text);
      setText(when, this.#describe(episode));
    }
    arrange(this.#list, [...this.rows.values()]);
  }

  #newRow() {
    const row = document.createElement("li");
    row.append(...["span", "b", "span"].map((tag) => document.createElement(tag)));
    row.firstChild.className = "where";
    return row;
  }

  #describe(episode) {
    const began = timeOfDay(episode.beganS);
    const when = isOpen(episode) ? `Since ${began}` : `${began}, ${courseOf(episode.endedS - episode.beganS, episode.cleared ?? true)}`;
    return [when, this.#book.fate(episode), episode.synthetic && "SYNTHETIC"].filter(Boolean).join(" · ");
  }
}

class AlarmScreen {
  #list;
  #inViewSinceS = new Map();

  constructor(book) {
    this.#list = new EpisodeList(byId("alarm-list"), book);
  }

  /** Those that have been on the screen long enough to be read. A tap silences no others. */
  get seen() {
    return [...this.#inViewSinceS].filter(([, sinceS]) => now() - sinceS >= READ_S).map(([episode]) => episode);
  }

  show(sounding, context) {
    const screen = byId("alarm");
    const opening = screen.hidden && sounding.length > 0;
    screen.hidden = !sounding.length;
    screen.classList.toggle("technical", sounding.every((episode) => episode.technical));
    byId("page").inert = !screen.hidden;
    this.#list.show(sounding);
    if (opening) byId("alarm-list").focus();
    setText(byId("alarm-context"), context);
    this.#noteWhatIsInView();
    const seen = this.seen.length;
    byId("acknowledge").disabled = seen === 0;
    setText(byId("acknowledge"), seen && seen < sounding.length ? `Acknowledge ${seen} of ${sounding.length}` : "Acknowledge");
  }

  #noteWhatIsInView() {
    const rows = this.#list.rows;
    for (const episode of this.#inViewSinceS.keys()) if (!rows.has(episode)) this.#inViewSinceS.delete(episode);
    if (document.hidden || !rows.size) return;
    const frame = byId("alarm-list").getBoundingClientRect();
    for (const [episode, row] of rows) {
      const { top, bottom } = row.querySelector("b").getBoundingClientRect();
      const middle = (top + bottom) / 2;
      const sinceS = this.#inViewSinceS.get(episode);
      if (middle >= frame.top && middle <= frame.bottom) this.#inViewSinceS.set(episode, sinceS ?? now());
      else if (now() - sinceS < READ_S) this.#inViewSinceS.delete(episode);
    }
  }
}
