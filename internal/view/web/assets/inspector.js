// The panel about the selected node.

import { fetchTables } from "./api.js";
import { attackName, describeAttack, describeSpell } from "./attacks.js";
import { byId, element, setRow, setText } from "./dom.js";
import { describeFault } from "./draw-traffic.js";
import { count, number, percent, scaled, seconds } from "./format.js";
import { linksAt, reachesOn } from "./links.js";
import { networksAt, networksOf } from "./networks.js";

const few = 8; // routes are listed until all are asked for

const list = (texts, noun) => (texts.length > 9 ? `${count(texts.length, noun)}: ` : "") + (texts.join(", ") || "none");

function describeAge(age) {
  if (Math.abs(age) < 0.05) return "at this moment";
  return `${seconds(Math.abs(age))} ${age > 0 ? "earlier" : "later"}`;
}

export class Inspector {
  #asked = null; // the time for which the selected node's tables were last asked for
  #asking = false;
  #tables = null;
  #absent = "";
  #routes = "";
  #all = false;

  // `steering` is null for one who may only watch.
  constructor(stage, map, player, steering) {
    Object.assign(this, { stage, map, player, steering });
    byId("node").append(...stage.nodes.map(({ name, attack }, node) => new Option(attack ? `${name} (${attackName(attack)})` : name, node)));
    byId("all-routes").addEventListener("click", () => this.foldRoutes(!this.#all));
    byId("node").addEventListener("change", ({ target }) => this.select(target.value === "" ? null : Number(target.value)));
  }

  select(node) {
    this.map.selected = node;
    this.#asked = null;
    byId("node").value = node ?? "";
    byId("node-hint").hidden = node !== null;
    byId("node-details").hidden = node === null;
    this.showTables(null, "Asking its router…");
    this.update();
  }

  // A link's peer, and what sets it apart: its interface, having one direction, its adapted rate, or being listed with a loss, a delay or a rate.
  describeLink(frame, node, { peer, network }) {
    const [out, back] = [reachesOn(network, frame, node, peer), reachesOn(network, frame, peer, node)];
    const listed = out ? network.link(node, peer) : network.link(peer, node);
    const notes = [
      networksOf(this.stage).length > 1 && network.interfaceOf(node),
      !back && "out only",
      !out && "in only",
      network.rateIn(frame, node, peer) && scaled(network.rateIn(frame, node, peer), "bit/s"),
      !listed && (network.isLossy(frame, node, peer) || network.isLossy(frame, peer, node)) && "lossy",
      (listed?.loss || listed?.delay_s || listed?.rate_bit_s) && describeFault(listed),
    ].filter(Boolean);
    return this.name(peer) + (notes.length > 0 ? ` (${notes.join(", ")})` : "");
  }

  name(node) {
    return this.stage.nodes[node].name;
  }

  update() {
    const { stage, map: { selected: node, picture } } = this;
    if (!picture) return;
    const { frame } = picture;
    this.steering?.update(frame);
    this.offerPresent(frame);
    this.dateTables();
    if (node === null) return;
    const { address, address6, announces = [], protocol, battery_j, reach_m, drops, jammer, jams, attack, queue_size = stage.queue_size } = stage.nodes[node];
    const charge = battery_j > 0 ? frame.charge?.[node] : undefined;
    let state = frame.dead?.includes(node) ? "its router has died" : "on";
    if (frame.off?.includes(node)) state = frame.absent?.includes(node) ? "not there" : "off";
    setRow("node-attack", attack ? describeAttack(attack, picture.time) : "");
    setText(byId("node-address"), [...new Set([address, address6 ?? address])].join(", "));
    setRow("node-announces", announces.join(", "));
    const interfaces = networksAt(stage, node).map((network) => `${network.interfaceOf(node)} (${network.kind})`);
    setRow("node-interfaces", networksOf(stage).length > 1 ? interfaces.join(", ") : "");
    setText(byId("node-state"), [
      `${state} (${jammer ? `${jammer} jammer` : protocol})`,
      describeSpell(jams, picture.time, "quiet now"),
      reach_m && `${number(reach_m)} m reach`,
      drops && `drops ${percent(drops)}`,
    ].filter(Boolean).join(", "));
    setText(byId("node-place"), `${[frame.x, frame.y, frame.z].filter(Boolean).map((axis) => Math.round(axis[node])).join(", ")} m`);
    setText(byId("node-queue"), `${frame.queue[node]} of ${count(queue_size, "packet")}`);
    setText(byId("node-battery"), charge === undefined ? "mains power" : `${percent(charge)} of ${number(battery_j)} J`);
    const links = linksAt(stage, frame, node).sort((a, b) => a.peer - b.peer);
    setText(byId("node-links"), list(links.map((link) => this.describeLink(frame, node, link)), networksOf(stage).length > 1 ? "link" : "node"));
    this.ask(node, picture.time);
  }

  offerPresent({ absent = [] }) {
    if (this.#absent === absent.join()) return;
    this.#absent = absent.join();
    const away = new Set(absent);
    [...byId("node").options].slice(1).forEach((option, node) => (option.hidden = away.has(node)));
  }

  // Says how far the tables are from the time on the map, and what they make of a loss that is shown.
  dateTables() {
    const { map: { picture, loss }, player } = this;
    const tables = picture && this.#tables;
    const age = tables && describeAge(picture.time - tables.time_s);
    const present = player.live && player.reachable && !player.still;
    if (tables) setText(byId("tables-title"), `Its router, at ${seconds(tables.time_s)}${present ? "" : ` (${age})`}`);
    const flow = tables && !player.live && loss?.node === tables.node && this.stage.flows[loss.flow];
    byId("loss-table").hidden = !flow || Boolean(flow.address) || flow.to === loss.node;
    if (byId("loss-table").hidden) return;
    const route = tables.routes.find(({ to, ipv6 }) => to === flow.to && ipv6 === flow.ipv6);
    const to = this.name(flow.to);
    let way = `had no route to ${to}`;
    if (route) way = route.next_hop === flow.to ? `led straight to ${to}` : `led to ${to} through ${this.name(route.next_hop)}`;
    setText(byId("loss-table"), `The table of ${this.name(loss.node)}, ${age}, ${way}.`);
  }

  // Each question wakes a running router, so it is asked once a second.
  async ask(node, time) {
    const fresh = this.#asked !== null && Math.abs(time - this.#asked) < (this.player.live ? 1 : 1e-3);
    if (this.#asking || fresh) return;
    if (!this.player.reachable) {
      if (this.#asked === null) this.showTables(null, "Its router cannot be asked");
      return;
    }
    this.#asking = true;
    this.#asked = time;
    try {
      const tables = await fetchTables(node, time);
      if (node === this.map.selected) this.showTables(tables, this.player.live ? "No tables from its router" : "No tables have been recorded by this time");
    } catch {
      if (node === this.map.selected) this.showTables(null, "Its router cannot be asked");
    }
    this.#asking = false;
  }

  showTables(tables, excuse) {
    this.#tables = tables;
    if (!tables) setText(byId("tables-title"), excuse);
    this.dateTables();
    byId("tables").hidden = !tables;
    this.map.neighbours = tables?.neighbours ?? [];
    setText(byId("node-neighbours"), list(this.map.neighbours.toSorted((a, b) => a - b).map((node) => this.name(node)), "node"));
    const routes = [...(tables?.prefixes ?? []), ...(tables?.routes ?? []).toSorted((a, b) => a.to - b.to)];
    const byMetric = routes.some(({ metric }) => metric > 0);
    setText(byId("distance"), byMetric ? "Metric" : "Hops");
    const rows = routes.map((route) => this.describeRoute(tables.node, route, byMetric ? route.metric : route.hops));
    if (rows.length === 0) rows.push(["none"]);
    if (this.#routes === JSON.stringify(rows)) return;
    this.#routes = JSON.stringify(rows);
    byId("routes").replaceChildren(...rows.map((row) => element("tr", "", ...row.map((cell) => element("td", "", cell)))));
    this.foldRoutes(this.#all);
  }

  describeRoute(node, { prefix, to, ipv6, next_hop, interface: place }, distance) {
    const by = networksAt(this.stage, node)[place - 1]?.interfaceOf(node);
    return [prefix ?? this.name(to) + (ipv6 ? " (IPv6)" : ""), this.name(next_hop) + (by ? `, ${by}` : ""), String(distance || "unknown")];
  }

  foldRoutes(all) {
    const rows = [...byId("routes").children];
    this.#all = all;
    rows.forEach((row, i) => (row.hidden = !all && i >= few));
    byId("all-routes").hidden = rows.length <= few;
    setText(byId("all-routes"), all ? "Show fewer" : `Show all ${rows.length}`);
  }
}
