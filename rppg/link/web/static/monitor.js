// The page of one monitor.

/** At one a second, longer than an infant's night. */
const MAX_RECORDS = 16 * 3600;
const WAVE_S = 8;
/** Long enough to aim a camera. A page left open does not go on fetching pictures of a bedroom. */
const STILL_S = 120;
const STATUS_TONES = { measuring: "good", held: "caution", breathing: "calm" };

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
  #still = new Still();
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
    this.#reading = state.reading;
    [this.#canPause, this.#pauseNote] = [state.can_pause, state.pause_note];
    if (state.reading) this.dataS = toLocal(state.reading.at_s);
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
    this.#still.show(this.#about.still);
    if (!document.hidden) this.#draw(reading);
  }

  get #current() {
    return now() - this.dataS < STALE_S ? this.#reading : null;
  }

  #showPulse(reading) {
    const rate = rateOf(reading);
    const silence = this.dataS > -Infinity ? `No data for ${duration(now() - this.dataS)}` : "Waiting for the monitor";
    const quality = `${Math.round((reading?.quality ?? 0) * 100)}%`;
    byId("pulse-card").className = `card ${rate.look}${rate.breaths ? " breaths" : ""}`;
    setText(byId("lead-title"), rate.breaths ? "Breathing" : "Pulse");
    setText(byId("unit"), rate.unit);
    setText(byId("bpm"), rate.text);
    setPill(byId("status"), reading?.headline.status ?? "No data", STATUS_TONES[rate.look]);
    setText(byId("why"), reading ? (reading.hint ?? "") : silence);
    setText(byId("quality"), reading ? quality : "");
    byId("quality-bar").style.width = quality;
  }

  #draw(reading) {
    const flowing = reading && now() - this.#waveS < STALE_S;
    drawWave(byId("wave"), flowing ? this.#wave : [], this.#waveCapacity, reading?.status === "measuring");
    const wanted = [Math.floor(now()), this.#records.length, this.#spanS, innerWidth].join();
    if (wanted === this.#chartsDrawn) return;
    this.#chartsDrawn = wanted;
    const slices = slicesOf(this.#records, this.#spanS);
    drawTrend(byId("trend"), slices);
    drawTimeline(byId("timeline"), slices, this.#spanS);
  }

  #chooseSpan(chosen) {
    this.#spanS = Number(chosen.value);
    for (const button of byId("spans").children) button.setAttribute("aria-pressed", button === chosen);
    this.show();
  }
}

/** The camera's picture, once a second and only while asked for. */
class Still {
  #untilS = -Infinity;
  #askedS = -Infinity;
  #gotS = -Infinity;

  constructor() {
    byId("show-still").onclick = () => (this.#untilS = now() < this.#untilS ? -Infinity : now() + STILL_S);
  }

  show(offered) {
    const wanted = Boolean(offered) && now() < this.#untilS;
    const current = now() - this.#gotS < STALE_S;
    byId("still-card").hidden = !offered;
    byId("still").hidden = !(wanted && current);
    byId("no-still").hidden = !wanted || current;
    setText(byId("show-still"), wanted ? "Hide" : "Show");
    if (wanted && now() - this.#askedS >= 1) this.#fetch().catch(() => {}); // it ages into "No picture"
  }

  async #fetch() {
    const askedS = now();
    this.#askedS = Infinity; // one at a time: a slow network must stay free for the readings
    try {
      const response = await request("still.jpg", { signal: AbortSignal.timeout?.(STALE_S * 1000) });
      if (!response.ok) return;
      const picture = await response.blob();
      URL.revokeObjectURL(byId("still").src);
      byId("still").src = URL.createObjectURL(picture);
      this.#gotS = askedS;
    } finally {
      this.#askedS = askedS;
    }
  }
}
