// The History view: one night or day in full, and the weeks before it.

const DAYS_AT_A_TIME = 28;
/** The record gives a rate a minute. A finer slice would show holes that are not there. */
const LEAST_SLICE_S = 90;
const HOUR_LABEL_PX = 52;

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children); // a string becomes text, never markup
  return made;
}

class Days {
  #days = [];
  #shown = null;
  #listed = DAYS_AT_A_TIME;
  #open = false;
  #asked = 0;
  #drawnPx = 0;

  constructor() {
    byId("day-before").onclick = () => this.#read(this.#beside(1).date);
    byId("day-after").onclick = () => this.#read(this.#beside(-1).date);
    byId("more-days").onclick = () => {
      this.#listed += DAYS_AT_A_TIME;
      this.#showList();
    };
  }

  /** Reads afresh each time that it is opened. */
  show(open) {
    if (open && !this.#open) this.#read("");
    this.#open = open;
    if (open && this.#shown && this.#drawnPx !== innerWidth) this.#draw();
  }

  #beside(step) {
    return this.#days[this.#days.findIndex(({ date }) => date === this.#shown.day.date) + step];
  }

  async #read(date) {
    const asked = ++this.#asked;
    if (!this.#shown) setText(byId("days-note"), "Reading the record…");
    const answer = await fromRecord(`history?${new URLSearchParams({ date })}`).catch((error) => ({ error }));
    if (asked !== this.#asked) return;
    if (answer.error) return setText(byId("days-note"), `The history could not be read. ${answer.error.message}`);
    [this.#days, this.#shown, this.#drawnPx] = [answer.days, answer.shown, 0];
    setText(byId("days-note"), this.#shown ? "" : "Nothing is recorded for this room yet.");
    byId("day-card").hidden = byId("days-card").hidden = !this.#shown;
    if (!this.#shown) return;
    this.#showDay();
    this.#showList();
    this.show(this.#open);
  }

  #showDay() {
    const { day, names, spells, alerts } = this.#shown;
    setText(byId("day-title"), day.title);
    byId("day-synthetic").hidden = !day.synthetic;
    byId("day-before").disabled = !this.#beside(1);
    byId("day-after").disabled = !this.#beside(-1);
    byId("day-lines").replaceChildren(...day.lines.map((line) => element("li", "", line)));
    const keys = Object.entries(names).filter(([state]) => spells.some((spell) => spell.state === state));
    if (alerts.some((alert) => alert.grave)) keys.push(["alert", "Alert"]);
    byId("day-legend").replaceChildren(...keys.map(([state, name]) => element("span", "", element("i", state), name)));
    byId("day-alerts").replaceChildren(...alerts.map((alert) => {
      const course = courseOf(alert.ended_s - alert.began_s, alert.cleared);
      const when = `${alert.clock}, ${course}${alert.acknowledged ? " · acknowledged" : ""}`;
      return element("li", alert.grave ? "grave" : "", element("b", "", alert.text), element("span", "", when));
    }));
  }

  #showList() {
    const days = this.#days.slice(0, this.#listed);
    const totalS = (day) => Object.values(day.lengths_s).reduce((sum, lengthS) => sum + lengthS);
    const longestS = Math.max(1, ...days.map(totalS));
    byId("day-list").replaceChildren(...days.map((day) => element("li", "", this.#row(day, longestS))));
    byId("more-days").hidden = days.length === this.#days.length;
  }

  #row(day, longestS) {
    const bars = Object.entries(day.lengths_s).map(([state, lengthS]) => {
      const bar = element("i", state);
      bar.style.width = `${(100 * lengthS) / longestS}%`;
      return bar;
    });
    const figures = [
      day.present,
      day.breaths_per_min !== null && `breathing ${Math.round(day.breaths_per_min)}`,
      day.bpm !== null && `pulse ${Math.round(day.bpm)}`,
      day.synthetic && "SYNTHETIC",
    ];
    const row = element(
      "button", "",
      element("b", "", day.title),
      element("em", "", day.alerts ? `${day.alerts} ${day.alerts === 1 ? "alert" : "alerts"}` : ""),
      element("span", "bars", ...bars),
      element("span", "", figures.filter(Boolean).join(" · ")),
    );
    row.setAttribute("aria-current", day.date === this.#shown.day.date);
    row.onclick = () => this.#read(day.date).then(() => scrollTo(0, 0));
    return row;
  }

  #draw() {
    this.#drawnPx = innerWidth;
    const { day, spells, points, hours } = this.#shown;
    const spanS = day.end_s - day.start_s;
    const share = (timeS) => (timeS - day.start_s) / spanS;
    const alerts = this.#shown.alerts.filter(({ grave }) => grave).map((a) => [share(a.began_s), share(a.ended_s)]);
    const count = Math.max(1, Math.min(2 * SLICES, Math.floor(spanS / LEAST_SLICE_S)));
    const spreadsOf = (rate) => {
      const spreads = Array.from({ length: count }, () => new Spread());
      for (const point of points) spreads[Math.min(Math.floor(share(point.time_s) * count), count - 1)]?.add(point[rate]);
      return spreads;
    };
    const every = Math.ceil((HOUR_LABEL_PX * spanS) / 3600 / (byId("day-spells").clientWidth - AXIS_PX));
    const marks = hours.filter((_, index) => index % every === 0).map(([timeS, text]) => [share(timeS), text]);
    drawSpells(byId("day-spells"), spells.map((s) => [share(s.start_s), share(s.end_s), s.state]), alerts, marks);
    drawRates(byId("day-breathing"), spreadsOf("breaths_per_min"), { ...BREATHING_CHART, alerts });
    drawRates(byId("day-pulse"), spreadsOf("bpm"), { ...PULSE_CHART, alerts });
  }
}
