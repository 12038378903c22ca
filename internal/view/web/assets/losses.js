// The packets that were lost, as far as the run lists them.

import { fetchLosses } from "./api.js";

const keptLive = 20000;

export const keyOf = ({ flow, packet }) => `${flow}-${packet}`;

export class Losses {
  counts = {};
  inOrder = []; // of time
  version = 0;
  #oneIn = {};
  #listed = new Map(); // how many, by reason
  #byPacket = new Map();
  #next = 0;

  constructor(live) {
    this.live = live;
  }

  async update() {
    let changed = false;
    for (let more = true; more; ) {
      const { counts, changes, next = 0, one_in = {} } = await fetchLosses(this.#next);
      changed ||= changes.length > 0 || JSON.stringify(counts ?? {}) !== JSON.stringify(this.counts);
      for (const loss of changes) {
        this.#byPacket.delete(keyOf(loss));
        if (loss.reason) this.#byPacket.set(keyOf(loss), loss);
      }
      [this.counts, this.#oneIn, this.#next] = [counts ?? {}, one_in, next];
      more = !this.live && changes.length > 0;
    }
    if (!changed) return;
    for (const key of this.#byPacket.keys()) if (this.live && this.#byPacket.size > keptLive) this.#byPacket.delete(key);
    this.inOrder = [...this.#byPacket.values()].sort((a, b) => a.time_s - b.time_s);
    this.#listed.clear();
    for (const { reason } of this.inOrder) this.#listed.set(reason, this.listed(reason) + 1);
    this.version++;
  }

  find(key) {
    return this.#byPacket.get(key);
  }

  listed(reason) {
    return this.#listed.get(reason) ?? 0;
  }

  // How many losses each listed one stands for.
  oneIn(reason) {
    return Object.hasOwn(this.#oneIn, reason) ? this.#oneIn[reason] : 1;
  }

  // Whether a recording left some out, and not by an even draw, as earlier releases did.
  isClipped(reason) {
    return !this.live && this.oneIn(reason) === 1 && this.listed(reason) < this.counts[reason];
  }

  between(from, to) {
    const after = (time) => {
      let [low, high] = [0, this.inOrder.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (this.inOrder[middle].time_s <= time) low = middle + 1;
        else high = middle;
      }
      return low;
    };
    return this.inOrder.slice(after(from + 1e-9), after(to + 1e-9));
  }

  // For each node that is in a list of losses: the time of its latest, and how many it had, as text.
  tally(losses) {
    const byNode = new Map();
    for (const { node, reason, time_s } of losses) {
      const sum = byNode.get(node) ?? { count: 0 };
      sum.count += this.oneIn(reason);
      sum.drawn ||= this.oneIn(reason) > 1;
      sum.clipped ||= this.isClipped(reason);
      byNode.set(node, Object.assign(sum, { time: time_s }));
    }
    return [...byNode].map(([node, { count, drawn, clipped, time }]) => {
      const text = `${drawn ? "≈" : ""}${count}${clipped ? "+" : ""}`;
      return { node, time, text: text === "1" ? "" : text };
    });
  }
}
