// The list of lost packets: by reason, and within one by flow, node and whether there was a path.

import { byId, element, setText } from "./dom.js";
import { flowColour, flowOf, nameOf } from "./flows.js";
import { number, seconds } from "./format.js";
import { keyOf } from "./losses.js";
import { meaningOf } from "./reasons.js";

const pageSize = 6;

// A menu that narrows the list to the losses with one value.
class Filter {
  #options = new Map();

  constructor(id, valueOf, describe) {
    Object.assign(this, { menu: byId(id), valueOf, describe });
  }

  passes(loss) {
    return this.menu.value === "" || this.menu.value === String(this.valueOf(loss));
  }

  // Options stay the same elements, as the menu may be open while a lab goes on losing.
  offer(losses) {
    const counts = new Map();
    for (const value of losses.map(this.valueOf)) counts.set(value, (counts.get(value) ?? 0) + 1);
    for (const value of counts.keys()) {
      if (this.#options.has(value)) continue;
      const next = [...this.menu.options].slice(1).find((option) => Number(option.value) > value);
      this.#options.set(value, this.menu.insertBefore(new Option("", value), next ?? null));
    }
    for (const [value, option] of this.#options) {
      setText(option, `${this.describe(value)} (${number(counts.get(value) ?? 0)})`);
      option.hidden = !counts.has(value) && !option.selected;
    }
  }
}

export class LossList {
  #reasons = new Map(); // each one's button
  #open = null;
  #rows = []; // of the open reason, that pass the filters
  #first = 0; // of those that are shown
  #following = false; // a lab's latest
  #shown = [];
  #version = -1;

  constructor(stage, losses, chosen) {
    Object.assign(this, { stage, losses, chosen });
    this.filters = [
      new Filter("loss-flow", (loss) => loss.flow, (flow) => nameOf(stage, stage.flows[flow])),
      new Filter("loss-node", (loss) => loss.node, (node) => `at ${stage.nodes[node].name}`),
      new Filter("loss-path", (loss) => Number(loss.shortest_hops > 0), (had) => (had ? "had a path" : "had no path")),
    ];
    if (!stage.losses) setText(byId("no-losses"), "This recording was made before losses were kept.");
    else if (stage.warmup_s > 0) setText(byId("losses-since"), "sent after the warm-up");
    for (const { menu } of this.filters) menu.addEventListener("change", () => this.restart());
    byId("losses-earlier").addEventListener("click", () => this.goTo(this.#first - pageSize));
    byId("losses-later").addEventListener("click", () => this.goTo(this.#first + pageSize));
    byId("losses-place").addEventListener("input", ({ target }) => this.goTo(target.valueAsNumber));
  }

  update() {
    if (this.#version !== this.losses.version) {
      this.#version = this.losses.version;
      this.countReasons();
      this.refill();
    }
    // No row moves from under the pointer, nor away while its loss is on the map.
    const held = this.chosen.loss || (byId("losses").matches(":hover") && matchMedia("(hover: hover)").matches);
    if (this.#following && !held) this.#first = this.lastPlace;
    if (this.#open !== null) this.showRows();
  }

  get lastPlace() {
    return Math.max(0, this.#rows.length - pageSize);
  }

  countReasons() {
    const counts = new Map(Object.entries(this.losses.counts).sort((a, b) => b[1] - a[1]));
    for (const reason of counts.keys()) {
      if (this.#reasons.has(reason)) continue;
      const button = element("button", "", element("i", "key loss"), element("code", "", reason), element("small"));
      Object.assign(button, { ariaExpanded: "false", value: reason });
      button.addEventListener("click", () => this.open(this.#open === reason ? null : reason));
      byId("reasons").append(element("li", "", button));
      this.#reasons.set(reason, button);
    }
    for (const [reason, button] of this.#reasons) {
      setText(button.lastChild, number(counts.get(reason) ?? 0));
      button.parentNode.hidden = !counts.has(reason) && reason !== this.#open;
    }
    byId("no-losses").hidden = counts.size > 0;
  }

  open(reason) {
    this.#open = reason;
    for (const [other, button] of this.#reasons) button.ariaExpanded = String(other === reason);
    byId("reason").hidden = reason === null;
    if (reason === null) return;
    this.#reasons.get(reason).after(byId("reason"));
    setText(byId("reason-meaning"), meaningOf(reason));
    for (const { menu } of this.filters) menu.value = "";
    this.restart();
  }

  // Opens the list at one loss.
  find(loss) {
    this.update();
    this.open(loss.reason);
    this.goTo(Math.min(this.#rows.findIndex((row) => keyOf(row) === keyOf(loss)), this.lastPlace));
  }

  restart() {
    this.refill();
    this.goTo(this.losses.live ? Infinity : 0);
  }

  refill() {
    if (this.#open === null) return;
    const top = this.#rows[this.#first];
    const all = this.losses.inOrder.filter((loss) => loss.reason === this.#open);
    const passing = (filters) => all.filter((loss) => filters.every((filter) => filter.passes(loss)));
    for (const filter of this.filters) filter.offer(passing(this.filters.filter((other) => other !== filter)));
    this.#rows = passing(this.filters);
    const place = this.#rows.indexOf(top);
    this.#first = place >= 0 ? place : Math.min(this.#first, this.lastPlace);
    setText(byId("unlisted"), this.describeSample(this.#open));
  }

  describeSample(reason) {
    const { losses } = this;
    const [listed, all, oneIn] = [losses.listed(reason), losses.counts[reason] ?? 0, losses.oneIn(reason)];
    if (listed >= all) return "";
    const share = `${number(listed)} of the ${number(all)}`;
    let text = `This recording lists ${share}: the first of each frame, which are no fair sample.`;
    if (oneIn > 1) text = `This is a random sample of ${share}: ${losses.live ? "from now on, " : ""}one packet in ${number(oneIn)}.`;
    else if (losses.live) text = `These are the latest ${share}.`;
    return `${text} “--packets” writes them all.`;
  }

  goTo(first) {
    this.#first = Math.min(Math.max(first, 0), this.lastPlace);
    this.#following = this.losses.live && this.#first === this.lastPlace;
    this.showRows();
  }

  showRows() {
    const rows = this.#rows.slice(this.#first, this.#first + pageSize);
    if (rows.length !== this.#shown.length || rows.some((loss, i) => loss !== this.#shown[i])) {
      this.#shown = rows;
      byId("losses").replaceChildren(...rows.map((loss) => this.rowOf(loss)));
    }
    const chosen = this.chosen.loss && keyOf(this.chosen.loss);
    for (const button of byId("losses").querySelectorAll("button")) button.ariaPressed = String(button.value === chosen);
    const range = `${number(this.#first + 1)}–${number(this.#first + rows.length)} of ${number(this.#rows.length)}`;
    setText(byId("losses-range"), rows.length > 0 ? range : "none");
    Object.assign(byId("losses-place"), { max: this.lastPlace, value: this.#first, hidden: this.#rows.length <= 3 * pageSize });
    byId("losses-earlier").disabled = this.#first === 0;
    byId("losses-later").disabled = this.#first >= this.lastPlace;
  }

  rowOf(loss) {
    const flow = this.stage.flows[loss.flow];
    const key = element("i", "key");
    key.style.color = flowColour(flowOf(this.stage, flow));
    const place = element("small", "", `at ${this.stage.nodes[loss.node].name}`);
    const button = element("button", "", element("time", "", seconds(loss.time_s, 2)), key, element("span", "words", nameOf(this.stage, flow), place));
    button.value = keyOf(loss);
    button.addEventListener("click", () => this.chosen.choose(loss));
    return element("li", "", button);
  }
}
