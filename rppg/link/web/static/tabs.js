// Which view is open. It is kept in the address, so that a reload does not light up the room.

class Tabs {
  current = "live";
  #buttons = [...byId("tabs").children];

  constructor(onChange) {
    for (const button of this.#buttons) {
      button.onclick = () => {
        this.open(button.value);
        scrollTo(0, 0);
        onChange();
      };
    }
    this.open(location.hash === "#night" ? "night" : "live");
  }

  open(name) {
    this.current = document.body.dataset.tab = name;
    for (const button of this.#buttons) button.setAttribute("aria-pressed", button.value === name);
    document.querySelector("meta[name=theme-color]").content = getComputedStyle(document.body).backgroundColor;
    history.replaceState(null, "", name === "night" ? "#night" : location.pathname + location.search);
  }
}
