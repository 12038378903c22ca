// The packets that were lost, and their list by reason, in which a click goes to a loss and shows its path.

import { fetchLosses } from "./api.js";
import { byId, element, setText } from "./dom.js";
import { flowColour, flowOf, nameOf } from "./flows.js";
import { count, number, seconds } from "./format.js";

const pageSize = 6;
const keptLive = 2000;

const meanings = {
  no_route: "a search for a route failed, or a relay had none",
  buffer_full: "pushed out while waiting for a route",
  buffer_timeout: "waited too long for a route",
  queue_full: "refused by a full interface queue",
  out_of_range: "the next hop had gone",
  link_loss: "random loss on a link",
  selfish: "its node drops other nodes’ data",
  retry_limit: "no try was acknowledged, from distance or from collisions",
  collision: "another frame ruined it",
  duty_cycle: "its node had used up its share of the hour",
  too_large: "it did not fit a frame",
  jammed: "a jammer ruined its tries, held its queue, or cut every path",
  link_broken: "taken out of the queue, as its next hop had gone",
  unacknowledged: "the next hop did not answer the protocol’s retries",
  blocks_incomplete: "its blocks arrived too far apart",
  ttl_expired: "it made too many hops, as in a loop",
  battery_empty: "its node had no power",
  node_off: "its node was off",
  not_forwarded: "it entered a node with an external router, and did not leave",
  loop: "it came back to its source, which has an external router",
  broadcast_missed: "sent on as a broadcast, which no node took",
  refused_by_host: "its router asked for what no host does",
  end_of_run: "still on its way when the run ended",
  tcp_undelivered: "TCP had not delivered it when the run ended",
  unknown: "nothing saw it go",
};

export class Losses {
  counts = {};
  inOrder = []; // of time
  version = 0;
  #byPacket = new Map();
  #next = 0;

  constructor(live) {
    this.live = live;
  }

  async update() {
    let changed = false;
    for (let more = true; more; ) {
      const { counts, changes, next = 0 } = await fetchLosses(this.#next);
      changed ||= changes.length > 0 || JSON.stringify(counts ?? {}) !== JSON.stringify(this.counts);
      for (const loss of changes) {
        this.#byPacket.delete(`${loss.flow} ${loss.packet}`);
        if (loss.reason) this.#byPacket.set(`${loss.flow} ${loss.packet}`, loss);
      }
      [this.counts, this.#next, more] = [counts ?? {}, next, !this.live && changes.length > 0];
    }
    if (!changed) return;
    for (const key of this.#byPacket.keys()) if (this.live && this.#byPacket.size > keptLive) this.#byPacket.delete(key);
    this.inOrder = [...this.#byPacket.values()].sort((a, b) => a.time_s - b.time_s);
    this.version++;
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
    return this.inOrder.slice(after(from), after(to));
  }
}

export class LossList {
  #reasons = new Map(); // each one's button
  #open = null;
  #page = 0;
  #rows = []; // of the open reason, as they were when it was opened, so that none moves from under the pointer
  #version = -1;

  constructor(stage, losses, map, player) {
    Object.assign(this, { stage, losses, map, player });
    if (!stage.losses) setText(byId("no-losses"), "This recording was made before losses were kept.");
    else if (stage.warmup_s > 0) setText(byId("losses-since"), `sent after ${seconds(stage.warmup_s, 0)}`);
    byId("losses-earlier").addEventListener("click", () => this.turn(-1));
    byId("losses-later").addEventListener("click", () => this.turn(1));
    byId("loss-close").addEventListener("click", () => this.choose(null));
    setText(byId("loss-close"), player.live ? "Back to live" : "Close");
    addEventListener("keydown", (event) => event.key === "Escape" && this.choose(null));
  }

  update() {
    if (this.map.loss && !this.player.shows(this.map.loss.time_s)) this.choose(null);
    if (this.#version === this.losses.version) return;
    this.#version = this.losses.version;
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
    setText(byId("reason-meaning"), Object.hasOwn(meanings, reason) ? meanings[reason] : "a reason of the protocol’s own");
    this.#rows = this.losses.inOrder.filter((loss) => loss.reason === reason);
    const unlisted = (this.losses.counts[reason] ?? 0) - this.#rows.length;
    setText(byId("unlisted"), unlisted > 0 ? `${number(unlisted)} more are not listed. “--packets” writes them all.` : "");
    this.#page = this.player.live ? Infinity : 0;
    this.turn(0);
  }

  turn(pages) {
    const { stage } = this;
    const last = Math.max(0, Math.ceil(this.#rows.length / pageSize) - 1);
    this.#page = Math.min(Math.max(this.#page + pages, 0), last);
    const first = this.#page * pageSize;
    const rows = this.#rows.slice(first, first + pageSize);
    byId("losses").replaceChildren(...rows.map((loss) => {
      const key = element("i", "key");
      key.style.color = flowColour(flowOf(stage, stage.flows[loss.flow]));
      const button = element("button", "", element("time", "", seconds(loss.time_s, 2)), key, this.ends(loss), element("small", "", `at ${stage.nodes[loss.node].name}`));
      button.addEventListener("click", () => this.choose(loss, button));
      return element("li", "", button);
    }));
    byId("losses-pager").hidden = last === 0;
    setText(byId("losses-range"), `${first + 1}–${first + rows.length} of ${number(this.#rows.length)}`);
    [byId("losses-earlier").disabled, byId("losses-later").disabled] = [this.#page === 0, this.#page === last];
  }

  ends(loss) {
    return nameOf(this.stage, this.stage.flows[loss.flow]);
  }

  async choose(loss, button) {
    const exact = await this.player.visit(loss?.time_s ?? null);
    this.map.loss = loss;
    for (const other of byId("losses").querySelectorAll("button")) other.ariaPressed = String(other === button);
    byId("loss").hidden = !loss;
    if (!loss) return;
    const name = (node) => this.stage.nodes[node].name;
    setText(byId("loss-text"), [
      `Packet ${loss.packet} of ${this.ends(loss)} was lost at ${name(loss.node)}, at ${seconds(loss.time_s, 3)}: ${loss.reason}.`,
      loss.path?.length > 1 ? `It went ${loss.path.map(name).join(" → ")}.` : "",
      `When it was sent, at ${seconds(loss.sent_s, 3)}, ${loss.shortest_hops ? `there was a path of ${count(loss.shortest_hops, "hop")}` : "there was no path"}.`,
      exact ? "" : "The lab no longer has that moment, so the nodes are shown as they are now.",
    ].filter(Boolean).join(" "));
    byId("scene").scrollIntoView({ block: "nearest" });
  }
}
