// The page of one monitor.

/** At one a second, longer than an infant's night. */
const MAX_RECORDS = 16 * 3600;
const WAVE_S = 8;
const STATUS_TONES = { measuring: "good", held: "caution", breathing: "calm", beyond: "strong" };

function breathingWords(reading) {
  if (reading?.breaths_per_min != null) return `${Math.round(reading.breaths_per_min)} a minute`;
  return reading ? reading.headline.breathing || "Not measured" : NO_RATE;
}

class View {
  /** When the newest reading was made. A server that answers with nothing new does not count. */
  dataS = -Infinity;
  #reading = null;
  #about = {};
  #records = [];
  #catchingUp = false;
  #wave = [];
  #waveCapacity = 2;
  #waveS = -Infinity;
  #spanS = 300;
  #chartsDrawn = "";
  #book;
  #raised;
  #picture = new Picture();
  #earlier = new Earlier();
  #days = new Days();
  #limits = null;
  #pause = new PauseControl(byId("pause"), null);
  #canPause = false;
  #pauseNote = null;

  constructor(book) {
    this.#book = book;
    this.#raised = new EpisodeList(byId("raised"), book);
    byId("export-readings").hidden = false;
    byId("export-readings").onclick = () => exportReadings(this.#records);
    for (const button of byId("spans").children) button.onclick = () => this.#chooseSpan(button);
  }

  follow(state, toLocal) {
    this.#about = state.about;
    [this.#reading, this.#limits] = [state.reading, state.limits];
    [this.#canPause, this.#pauseNote] = [state.can_pause, state.pause_note];
    if (state.reading) this.dataS = toLocal(state.reading.at_s);
    byId("tab-history").hidden = !state.recorded;
    if (state.recorded) this.#earlier.follow(state.run);
    const { synthetic } = state.about;
    for (const record of state.records) this.#records.push({ ...record, atS: toLocal(record.at_s), synthetic });
    this.#records.splice(0, this.#records.length - MAX_RECORDS);
    this.#catchingUp = state.more_records;
    if (state.wave) {
      this.#waveCapacity = WAVE_S * state.wave.rate_hz;
      this.#wave = state.wave.samples.slice(-this.#waveCapacity).map((value) => value && value / state.wave.peak);
      this.#waveS = toLocal(state.wave.at_s);
    }
  }

  /** Newest first, with those from before a restart. */
  get alerts() {
    return this.#earlier.joinedWith(this.#book.episodes);
  }

  get alertsNote() {
    return this.#earlier.note;
  }

  /** A line to go under an alert, which hides the rest of the page. */
  get context() {
    const reading = this.#current;
    const rate = rateOf(reading);
    if (rate.breaths && rate.text !== NO_RATE) return `Breathing now: ${rate.text} a minute. ${reading.hint ?? ""}`;
    if (reading?.bpm == null) return reading?.hint ?? "";
    return `${reading.status === "held" ? "Last good pulse" : "Pulse now"}: ${rate.text} bpm`;
  }

  show() {
    const reading = this.#current;
    setText(byId("subtitle"), this.#about.title ?? "");
    setText(byId("profile"), this.#about.profile ?? "");
    byId("synthetic").hidden = !this.#about.synthetic;
    const offered = this.#canPause && reading !== null;
    this.#pause.show(offered, this.#pauseNote);
    this.#raised.show(this.#book.episodes.filter((episode) => isOpen(episode) && !(offered && isPause(episode))));
    this.#showPulse(reading);
    setText(byId("motion"), WORDS.motions[reading?.motion] ?? (reading ? "Not measured" : NO_RATE));
    byId("motion-bars").className = reading?.motion ?? "";
    const { breaths } = rateOf(reading);
    setText(byId("second-title"), breaths ? "Pulse" : "Breathing");
    setText(byId("breathing"), breaths ? WORDS.noPulse : breathingWords(reading));
    const loading = this.#catchingUp && reading !== null;
    setText(byId("trend-title"), loading ? "Loading…" : "Trend");
    byId("export-readings").disabled = loading;
    this.#picture.show(Boolean(this.#about.still), reading !== null);
    this.#days.show(tabs.current === "history");
    if (!document.hidden && tabs.current === "live") this.#draw(reading);
  }

  get #current() {
    return now() - this.dataS < STALE_S ? this.#reading : null;
  }

  #showPulse(reading) {
    const rate = rateOf(reading, this.#book.episodes.filter(isOpen));
    const silence = this.dataS > -Infinity ? `No data for ${duration(now() - this.dataS)}` : "Waiting for the monitor";
    const quality = `${Math.round((reading?.quality ?? 0) * 100)}%`;
    byId("pulse-card").className = `card ${rate.look}${rate.breaths ? " breaths" : ""}`;
    setText(byId("lead-title"), rate.breaths ? "Breathing" : "Pulse");
    setText(byId("unit"), rate.unit);
    setText(byId("bpm"), rate.text);
    setPill(byId("status"), rate.status ?? "No data", STATUS_TONES[rate.look]);
    setText(byId("why"), reading ? (reading.hint ?? this.#limitPassed(reading)) : silence);
    setText(byId("quality"), reading ? quality : "");
    byId("quality-bar").style.width = quality;
  }

  #limitPassed({ bpm, headline }) {
    if (!headline.alarming) return "";
    const { low_bpm, high_bpm } = this.#limits;
    return `The limit is ${bpm < (low_bpm ?? 0) + 1 ? low_bpm : high_bpm} bpm`;
  }

  #draw(reading) {
    const flowing = reading && now() - this.#waveS < STALE_S;
    drawWave(byId("wave"), flowing ? this.#wave : [], this.#waveCapacity, reading?.status === "measuring");
    const wanted = [Math.floor(now()), this.#records.length, this.#earlier.records.length, this.#spanS, innerWidth].join();
    if (wanted === this.#chartsDrawn) return;
    this.#chartsDrawn = wanted;
    const slices = slicesOf([this.#earlier.records, this.#records], this.#spanS);
    const share = (timeS) => shareOf(timeS ?? now(), this.#spanS);
    const grave = this.alerts.filter((episode) => episode.grave ?? (episode.audible && !episode.technical));
    const alerts = grave.map((episode) => [share(episode.beganS), share(episode.endedS)]);
    drawRates(byId("trend"), slices.map((slice) => slice.pulse), { ...PULSE_CHART, limits: this.#limits, alerts });
    drawRates(byId("breathing-trend"), slices.map((slice) => slice.breathing), { ...BREATHING_CHART, alerts });
    drawTimeline(byId("timeline"), slices, [[0, timeOfDay(now() - this.#spanS)], [1, "now"]]);
  }

  #chooseSpan(chosen) {
    this.#spanS = Number(chosen.value);
    for (const button of byId("spans").children) button.setAttribute("aria-pressed", button === chosen);
    this.show();
  }
}
