// The controls that change a running lab. They show only what the lab reports, never what was asked of it.

import { steer } from "./api.js";
import { byId, setText } from "./dom.js";
import { linksAt } from "./links.js";
import { networksOf, sharedBy } from "./networks.js";

const refusalShown = 8000; // ms

export class Steering {
  #listedFor = null;
  #refusalTimer = 0;

  constructor(stage, map, player) {
    Object.assign(this, { stage, map, player });
    byId("steering").hidden = byId("pause").hidden = false;
    byId("node-hint").append(" Drag one to move it.");
    byId("interface").parentNode.hidden = networksOf(stage).length === 1;
    byId("peer").addEventListener("change", () => this.listInterfaces());
    byId("interface").addEventListener("change", () => this.offerFields());

    const link = () => ({ link: [this.name(map.selected), byId("peer").value], interface: byId("interface").value || undefined });
    const click = (id, event) => byId(id).addEventListener("click", () => map.picture && this.send(event()));
    const submit = (id, use) => byId(id).addEventListener("submit", (event) => {
      event.preventDefault();
      use([...new FormData(event.target)].map(([key, value]) => [key, value.trim()]));
    });
    click("pause", () => ({ action: map.picture.frame.paused ? "resume" : "pause" }));
    click("power", () => ({ action: this.selectedIsOff ? "on" : "off", node: this.name(map.selected) }));
    click("cut", () => ({ action: "cut", ...link() }));
    click("restore", () => ({ action: "restore", ...link() }));
    submit("move", (fields) => this.move(map.selected, fields.map(([, value]) => Number(value))));
    submit("impair", (fields) => this.send({ action: "impair", ...link(), ...Object.fromEntries(fields.filter(([, value]) => value)) }));
  }

  get enabled() {
    return this.player.reachable;
  }

  get selectedIsOff() {
    return this.map.picture.frame.off?.includes(this.map.selected);
  }

  name(node) {
    return this.stage.nodes[node].name;
  }

  move(node, to) {
    return this.send({ action: "move", node: this.name(node), to });
  }

  // Says whether the lab took the event.
  async send(event) {
    const refusal = byId("refusal");
    clearTimeout(this.#refusalTimer);
    refusal.hidden = true;
    try {
      await steer(event);
    } catch (error) {
      setText(refusal, `Could not ${event.action.replace(/^(on|off)$/, "switch $1")}: ${error.message}`);
      refusal.hidden = false;
      this.#refusalTimer = setTimeout(() => (refusal.hidden = true), refusalShown);
    }
    return refusal.hidden;
  }

  update(frame) {
    byId("steering").disabled = byId("pause").disabled = !this.enabled;
    setText(byId("pause"), frame.paused ? "Resume movement" : "Pause movement");
    setText(byId("power"), this.selectedIsOff ? "Switch on" : "Switch off");
    const node = this.map.selected;
    if (node === null || node === this.#listedFor) return;
    this.#listedFor = node;
    const linked = linksAt(this.stage, frame, node).map(({ peer }) => peer);
    const peers = [...new Set([...linked, ...this.stage.nodes.keys()])].filter((peer) => peer !== node && sharedBy(this.stage, node, peer).length > 0);
    byId("peer").replaceChildren(...peers.map((peer) => new Option(this.name(peer), this.name(peer))));
    this.listInterfaces();
  }

  // The networks that the selected node shares with the chosen peer.
  get shared() {
    return sharedBy(this.stage, this.map.selected, this.stage.nodes.findIndex(({ name }) => name === byId("peer").value));
  }

  listInterfaces() {
    const names = this.shared.map((network) => network.interfaceOf(this.map.selected));
    byId("interface").replaceChildren(new Option("every interface", ""), ...names.map((name) => new Option(name)));
    this.offerFields();
  }

  // Only wires and ideal links take a delay or a rate.
  offerFields() {
    const chosen = this.shared.filter((network) => ["", network.interfaceOf(this.map.selected)].includes(byId("interface").value));
    const ideal = chosen.every(({ wire, kind }) => wire || kind === "ideal");
    for (const field of document.querySelectorAll(".ideal")) field.hidden = field.control.disabled = !ideal;
  }
}
