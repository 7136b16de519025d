// The page of many rooms.

const BY_NAME = new Intl.Collator([], { numeric: true });

class View {
  /** When the server last looked at its broker. It raises the alerts for silent rooms itself. */
  dataS = -Infinity;
  context = "";
  #rooms = new Map();
  #connected = false;
  #book;
  #raised;

  constructor(book) {
    this.#book = book;
    this.#raised = new EpisodeList(byId("raised"), book);
  }

  follow(state, toLocal) {
    this.dataS = toLocal(state.checked_s);
    this.#connected = state.connected;
    for (const told of state.rooms) {
      const tile = this.#rooms.get(told.name)?.tile ?? byId("room").content.firstElementChild.cloneNode(true);
      const pause = this.#rooms.get(told.name)?.pause ?? new PauseControl(tile.lastElementChild, told.name);
      this.#rooms.set(told.name, { ...told, tile, pause, atS: told.reading ? toLocal(told.reading.at_s) : -Infinity });
    }
    if (state.names) {
      const names = state.names.sort(BY_NAME.compare);
      this.#rooms = new Map(names.map((name) => [name, this.#rooms.get(name)]));
    }
  }

  get alerts() {
    return this.#book.episodes;
  }

  /** What is wrong beyond the server, in a word or two. */
  get trouble() {
    return this.#connected ? "" : "No broker";
  }

  show() {
    const open = this.#book.episodes.filter(isOpen);
    const alerts = new Map([...this.#rooms.keys()].map((name) => [name, []]));
    for (const episode of open) alerts.get(episode.room)?.push(episode);
    const ranked = [...this.#rooms.values()].map((room) => {
      this.#showRoom(room, alerts.get(room.name));
      return { tile: room.tile, urgency: Math.max(0, ...alerts.get(room.name).map((e) => this.#urgency(e))) };
    });
    ranked.sort((a, b) => b.urgency - a.urgency); // stable, so by name within each rank
    arrange(byId("rooms"), ranked.map(({ tile }) => tile));
    this.#raised.show(open.filter((episode) => episode.room === null));
    byId("no-rooms").hidden = ranked.length > 0;
    const troubled = [...alerts.values()].filter((list) => list.some((episode) => episode.audible)).length;
    const rooms = `${ranked.length} ${ranked.length === 1 ? "room" : "rooms"}`;
    setText(byId("subtitle"), troubled ? `${rooms}, ${troubled} with alerts` : rooms);
  }

  /** Sounding before silenced before only shown; then the person before the equipment. */
  #urgency(episode) {
    return 1 + 4 * this.#book.sounds(episode) + 2 * episode.audible + !episode.technical;
  }

  #showRoom(room, alerts) {
    const reading = room.online && now() - room.atS < STALE_S ? room.reading : null;
    const rate = rateOf(reading, alerts);
    const breaths = !rate.breaths && reading?.breaths_per_min != null && `${Math.round(reading.breaths_per_min)} breaths a minute`;
    const offered = room.can_pause && reading !== null;
    const listed = alerts.filter((episode) => !(offered && isPause(episode)));
    const grave = listed.filter((episode) => episode.audible);
    const tone = grave.some((episode) => !episode.technical) ? "physiological" : grave.length ? "technical" : "quiet";
    const look = `card room ${rate.look} ${listed.length ? tone : ""}`;
    const words = (episode) => (this.#book.fate(episode) ? `${episode.text} (${this.#book.fate(episode)})` : episode.text);
    const [name, { firstChild: bpm, lastChild: unit }, state, detail, raised, profile, synthetic] = room.tile.children;
    if (room.tile.className !== look) room.tile.className = look;
    setText(name, room.name);
    setText(bpm, rate.text);
    setText(unit, rate.unit);
    setText(state, rate.status ?? (room.online ? "No data" : "Offline"));
    setText(detail, [reading?.hint ?? WORDS.motions[reading?.motion], breaths].filter(Boolean).join("\n"));
    setText(raised, listed.map(words).join("\n"));
    setText(profile, room.profile);
    room.pause.show(offered, room.pause_note);
    if (synthetic.hidden === room.synthetic) synthetic.hidden = !room.synthetic;
  }
}
