// The legend's keys for what only some runs have.

import { byId, element } from "./dom.js";
import { isGateway, networksOf } from "./networks.js";

export function fillLegend(stage) {
  const networks = networksOf(stage);
  byId("selfish-key").hidden = !stage.nodes.some((node) => node.drops > 0);
  byId("attacker-key").hidden = byId("honest").hidden = !stage.nodes.some((node) => node.attack);
  byId("lossy-key").hidden = !networks.some((network) => network.mayLose);
  byId("jammer-key").hidden = !stage.nodes.some((node) => node.jammer);
  byId("buildings-key").hidden = !stage.buildings;
  for (const key of ["spread-key", "sender-key", "lacking-key", "broadcasts-apart"]) byId(key).hidden = !stage.flows.some((flow) => flow.group);
  byId("rates-key").hidden = !stage.adapts;
  byId("battery-key").hidden = !stage.nodes.some((node) => node.battery_j > 0);
  byId("wire-key").hidden = !networks.some((network) => network.wire);
  byId("gateway-key").hidden = !stage.nodes.some(isGateway);
  byId("subnet-key").hidden = !stage.nodes.some((node) => node.announces && !isGateway(node));
  if (networks.length === 1) return;
  for (const { name, colour, dash } of networks.filter((network) => !network.wire)) {
    const key = element("i", colour ? "key" : "key link");
    if (colour) key.style.borderTop = `2px ${dash[0] > 2 ? "dashed" : "dotted"} ${colour}`;
    byId("wire-key").before(element("span", "", key, name));
  }
}
