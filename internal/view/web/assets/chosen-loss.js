// The one loss that the page has gone to, and the bar under the map that tells of it.

import { byId, setText } from "./dom.js";
import { nameOf } from "./flows.js";
import { count, seconds } from "./format.js";

export class ChosenLoss {
  #wanted = null; // until its moment has been fetched

  constructor(stage, map, player, inspector) {
    Object.assign(this, { stage, map, player, inspector });
    byId("loss-close").addEventListener("click", () => this.choose(null));
    addEventListener("keydown", (event) => event.key === "Escape" && this.choose(null));
  }

  get loss() {
    return this.map.loss;
  }

  update() {
    const { player } = this;
    if (this.loss && !player.live && !player.still) this.choose(null); // the replay has gone on
    setText(byId("loss-close"), player.live && player.reachable ? "Back to live" : "Close");
  }

  async choose(loss) {
    const { map, player } = this;
    this.#wanted = loss;
    const still = loss && (await player.momentAt(loss.time_s));
    if (this.#wanted !== loss || (loss && !still && !player.live)) return; // the user has gone elsewhere
    player.hold(still);
    map.loss = loss;
    byId("loss").hidden = !loss;
    if (!loss) return;
    setText(byId("loss-text"), this.describe(loss, still));
    map.reveal([loss.node, ...(loss.path ?? [])]);
    if (!player.live) this.inspector.select(loss.node); // a lab's routers know only the present
    byId("scene").scrollIntoView({ block: "nearest" });
  }

  describe(loss, still) {
    const name = (node) => this.stage.nodes[node].name;
    const flow = nameOf(this.stage, this.stage.flows[loss.flow]);
    const way = loss.shortest_hops ? `there was a path of ${count(loss.shortest_hops, "hop")}` : "there was no path";
    return [
      `Packet ${loss.packet} of ${flow} was lost at ${name(loss.node)}, at ${seconds(loss.time_s, 3)}: ${loss.reason}.`,
      loss.path?.length > 1 && `It went ${loss.path.map(name).join(" → ")}.`,
      `When it was sent, at ${seconds(loss.sent_s, 3)}, ${way}.`,
      !still && "The lab no longer has that moment, so the map shows the latest.",
    ].filter(Boolean).join(" ");
  }
}
