// The flows' colours, and their list, in which a click shows one alone.

import { colours } from "./canvas.js";
import { byId, element, setText } from "./dom.js";
import { count } from "./format.js";
import { reaches } from "./links.js";

const palette = ["#1f6fd6", "#e8590c", "#0c9b6e", "#d6338f", "#b08b00", "#0aa5c9", "#4a3fb5", "#6fa312", "#94502b", "#f07f95"];

const few = 10; // are listed until all are asked for

const flowsByEnds = new Map();

// A flow to an address may end at any node that announces it.
export const receiversOf = (flow) => flow.receivers ?? [flow.to];

export const nameOf = (stage, { from, to, address, group }) => `${stage.nodes[from].name} → ${group ?? address ?? stage.nodes[to].name}`;

const endsOf = ({ from, to, address, group }) => `${from} ${group ? `@${group}` : (address ?? to)}`;

// The first flow between a path's ends, or -1 if it is other traffic.
export function flowOf(stage, path) {
  const key = endsOf(path);
  if (!flowsByEnds.has(key)) flowsByEnds.set(key, stage.flows.findIndex((flow) => endsOf(flow) === key));
  return flowsByEnds.get(key);
}

export const flowColour = (flow) => (flow < 0 ? colours.other : palette[flow % palette.length]);

function describePath(stage, frame, flow, path) {
  if (!path) return "no path";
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

const describeSpread = ({ spread }, index) => (spread?.flow === index ? `${spread.reached} of ${spread.reachable}` : "broadcasts");

export class FlowList {
  constructor(stage, map) {
    this.stage = stage;
    this.buttons = stage.flows.map((flow, index) => {
      const key = element("i", "key");
      key.style.color = flowColour(flowOf(stage, flow));
      const button = element("button", "", key, nameOf(stage, flow), element("small"));
      Object.assign(button, { title: "Show this flow alone", ariaPressed: "false" });
      button.addEventListener("click", () => {
        map.flow = map.flow === index ? null : index;
        this.buttons.forEach((other, i) => (other.ariaPressed = String(i === map.flow)));
      });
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

  update(frame) {
    this.stage.flows.forEach((flow, index) => {
      const path = frame.paths?.find((path) => endsOf(path) === endsOf(flow));
      const kind = flow.type.toUpperCase() + (flow.ipv6 ? " IPv6" : "");
      setText(this.buttons[index].lastChild, `${kind}, ${flow.group ? describeSpread(frame, index) : describePath(this.stage, frame, flow, path)}`);
    });
    const { spread } = frame;
    const shown = spread && this.stage.flows[spread.flow];
    byId("spread").hidden = !shown;
    if (!shown) return;
    const senders = count(spread.senders?.length ?? 0, "node");
    setText(byId("spread"), `On the map: ${nameOf(this.stage, shown)}, message ${spread.packet} has reached ${describeSpread(frame, spread.flow)}; ${senders} sent it.`);
  }
}
