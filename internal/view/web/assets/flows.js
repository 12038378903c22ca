// The flows' colours, and their list, in which a click shows one alone.

import { colours } from "./canvas.js";
import { byId, element, setText } from "./dom.js";
import { count, number } from "./format.js";
import { reachableFrom, reaches } from "./links.js";

const palette = ["#1f6fd6", "#e8590c", "#0c9b6e", "#d6338f", "#b08b00", "#0aa5c9", "#4a3fb5", "#6fa312", "#94502b", "#f07f95"];

const few = 10; // are listed until all are asked for

const pathLife = 3; // seconds for which a path stays after its data

let flowsByEnds = null;

// A flow to an address may end at any node that announces it.
export const receiversOf = (flow) => flow.receivers ?? [flow.to];

export const nameOf = (stage, { from, to, address, group }) => `${stage.nodes[from].name} → ${group ?? address ?? stage.nodes[to].name}`;

const endsOf = ({ from, to, address, group, ipv6 }) => `${from} ${group ? `@${group}` : (address ?? to)}${ipv6 ? " 6" : ""}`;

// The numbers of the flows between a path's ends.
function flowsOn(stage, path) {
  flowsByEnds ??= Map.groupBy(stage.flows.keys(), (index) => endsOf(stage.flows[index]));
  return flowsByEnds.get(endsOf(path)) ?? [];
}

// The first of those, or -1 if it is other traffic.
export const flowOf = (stage, path) => flowsOn(stage, path)[0] ?? -1;

export const flowColour = (flow) => (flow < 0 ? colours.other : palette[flow % palette.length]);

export const mayHavePath = ({ start_s = 0, stop_s = Infinity }, time) => time >= start_s && time < stop_s + pathLife;

// Data between the ends of a flow that is not running is other traffic.
export function pathColour(stage, path, time) {
  return flowColour(flowsOn(stage, path).some((index) => mayHavePath(stage.flows[index], time)) ? flowOf(stage, path) : -1);
}

function describePath(stage, frame, flow) {
  const path = frame.paths?.find((other) => endsOf(other) === endsOf(flow));
  if (!path) {
    const reached = reachableFrom(stage, frame, flow.from);
    return receiversOf(flow).some((node) => reached.has(node)) ? "path unused" : "no path";
  }
  const { hops } = path;
  const distance = new Map([[path.from, 0]]);
  for (const [node, far] of distance) {
    for (const [from, to] of hops) {
      if (from === node && !distance.has(to) && reaches(stage, frame, from, to)) distance.set(to, far + 1);
    }
  }
  const end = receiversOf(flow).find((node) => distance.has(node));
  if (end === undefined) return hops.every((hop) => reaches(stage, frame, ...hop)) ? "stops short" : "broken";
  if (hops.length > distance.get(end)) return "branches";
  return count(hops.length, "hop") + (flow.address ? ` to ${stage.nodes[end].name}` : "");
}

const describeSpread = ({ reached, reachable }) => `${reached} of ${reachable}`;

function describeState(stage, { frame, time }, index, finished) {
  const flow = stage.flows[index];
  if (time < flow.start_s) return `starts at ${number(flow.start_s)} s`;
  const ended = time >= flow.stop_s || time >= finished;
  if (flow.group && frame.spread?.flow === index) return describeSpread(frame.spread) + (ended ? ", ended" : "");
  if (ended) return "ended";
  return flow.group ? "broadcasts" : describePath(stage, frame, flow);
}

export class FlowList {
  constructor(stage, map, history) {
    Object.assign(this, { stage, map, history });
    this.buttons = stage.flows.map((flow, index) => {
      const key = element("i", "key");
      key.style.color = flowColour(flowOf(stage, flow));
      const button = element("button", "", key, element("span", "words", nameOf(stage, flow), element("small")));
      Object.assign(button, { title: "Show this flow alone", ariaPressed: "false" });
      button.addEventListener("click", () => this.showAlone(map.flow === index ? null : index));
      byId("flows").append(element("li", "", button));
      return button;
    });
    const more = byId("all-flows");
    const show = (all) => {
      this.buttons.forEach((button, index) => (button.parentNode.hidden = !all && index >= few));
      setText(more, all ? "Show fewer" : `Show all ${this.buttons.length}`);
      more.onclick = () => show(!all);
    };
    show(false);
    more.hidden = this.buttons.length <= few;
  }

  showAlone(flow) {
    this.map.flow = flow;
    this.buttons.forEach((button, index) => (button.ariaPressed = String(index === flow)));
  }

  update(picture) {
    const { frame } = picture;
    this.stage.flows.forEach((flow, index) => {
      if (this.buttons[index].parentNode.hidden) return;
      const kind = (flow.type.length > 3 ? flow.type : flow.type.toUpperCase()) + (flow.ipv6 ? " IPv6" : "");
      const state = describeState(this.stage, picture, index, this.history.finished.get(index));
      setText(this.buttons[index].querySelector("small"), `${kind}, ${state}`);
    });
    const { spread } = frame;
    const shown = spread && this.stage.flows[spread.flow];
    byId("spread").hidden = !shown;
    if (!shown) return;
    const senders = count(spread.senders?.length ?? 0, "node");
    setText(byId("spread"), `On the map: ${nameOf(this.stage, shown)}, message ${spread.packet} has reached ${describeSpread(spread)}; ${senders} sent it.`);
  }
}
