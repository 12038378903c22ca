// The controls that change a running lab. They show only what the lab reports, never what was asked of it.

import { steer } from "./api.js";
import { byId, setText } from "./dom.js";
import { linksAt } from "./links.js";
import { networksOf, sharedBy } from "./networks.js";

const refusalShown = 8000; // ms
const slowAnswer = 2000; // ms
const repeatWithin = 1000; // ms after its answer in which the same event is a slip, as the map has yet to show the first

const wordsFor = ({ action }) => action.replace(/^(on|off)$/, "switch $1");

export class Steering {
  #listedFor = null;
  #refusalTimer = 0;
  #latest = null; // the last event, as text, and until when it is not sent again
  #waiting = new Set(); // events to which the lab is slow to answer

  constructor(stage, map, player) {
    Object.assign(this, { stage, map, player });
    byId("steering").hidden = byId("pause").hidden = false;
    byId("node-hint").append(" Drag one to move it.");
    byId("interface").parentNode.hidden = networksOf(stage).length === 1;
    byId("peer").addEventListener("change", () => this.listInterfaces());
    byId("interface").addEventListener("change", () => this.offerFields());

    // The second click of a double click does nothing.
    for (const controls of [byId("steering"), byId("pause")]) {
      controls.addEventListener("click", (event) => {
        if (event.detail < 2 || !event.target.matches("button")) return;
        event.preventDefault();
        event.stopImmediatePropagation();
      }, { capture: true });
    }

    const link = () => ({ link: [this.name(map.selected), byId("peer").value], interface: byId("interface").value || undefined });
    const click = (id, event) => byId(id).addEventListener("click", () => map.picture && this.enabled && this.send(event()));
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
    return this.player.reachable && !this.player.still;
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
    const text = JSON.stringify(event);
    if (this.#latest?.text === text && performance.now() < this.#latest.until) return false;
    const latest = (this.#latest = { text, until: Infinity });
    const slow = setTimeout(() => this.showWaiting(this.#waiting.add(event)), slowAnswer);
    this.refuse("");
    try {
      await steer(event);
      latest.until = performance.now() + repeatWithin;
      return true;
    } catch (error) {
      latest.until = 0;
      this.refuse(`Could not ${wordsFor(event)}: ${error.message}`);
      return false;
    } finally {
      clearTimeout(slow);
      this.#waiting.delete(event);
      this.showWaiting(this.#waiting);
    }
  }

  showWaiting(events) {
    setText(byId("waiting"), `Waiting for the lab to ${[...events].map(wordsFor).join(", and to ")}…`);
    byId("waiting").hidden = events.size === 0;
  }

  refuse(text) {
    clearTimeout(this.#refusalTimer);
    setText(byId("refusal"), text);
    byId("refusal").hidden = !text;
    if (text) this.#refusalTimer = setTimeout(() => this.refuse(""), refusalShown);
  }

  update(frame) {
    byId("steering").disabled = byId("pause").disabled = !this.enabled;
    byId("no-steering").hidden = !this.player.still || !this.player.reachable;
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
