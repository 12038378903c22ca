// Keeps what is shown in the page's address, after the #, so that it can be shared and survives a reload.

import { byId } from "./dom.js";
import { keyOf } from "./losses.js";

const period = 1000; // ms between changes while a replay plays, as browsers limit them

export class Address {
  #due = 0;
  #following = false;
  #known = ""; // as it was last read or written

  constructor({ stage, map, player, losses, lossList, chosen, inspector, flows }) {
    Object.assign(this, { stage, map, player, losses, lossList, chosen, inspector, flows });
  }

  // Shows what the address says. What the run does not have is passed over.
  async follow() {
    const { stage, map, player } = this;
    const given = new URLSearchParams(location.hash.slice(1));
    const numbers = (key) => given.get(key)?.split(",").map(parseFloat).filter(Number.isFinite) ?? [];
    const [[time], [flow], view] = [numbers("t"), numbers("flow"), numbers("view")];
    const loss = this.losses.find(given.get("loss"));
    const node = stage.nodes.findIndex(({ name }) => name === given.get("node"));
    [this.#following, this.#known] = [true, location.hash];
    map.turn(given.has("side"));
    if (view.length === 3) map.view.place(...view);
    this.flows.showAlone(stage.flows[flow] ? flow : null);
    if (loss) this.lossList.find(loss);
    else if (time !== undefined && !player.live) player.stopAt(time);
    await this.chosen.choose(loss ?? null);
    if (node >= 0 || !loss) this.inspector.select(node < 0 ? null : node);
    this.#following = false;
  }

  describe() {
    const { map, player } = this;
    const { view } = map;
    const parts = {
      t: !player.live && Number(player.target.toFixed(player.playing ? 1 : 4)),
      loss: map.loss !== null && keyOf(map.loss),
      node: map.selected !== null && this.stage.nodes[map.selected].name,
      flow: map.flow ?? false,
      side: view.side && 1,
      view: !view.fitted && [view.x.toFixed(1), view.y.toFixed(1), view.scale.toPrecision(4)].join(),
    };
    return String(new URLSearchParams(Object.entries(parts).filter(([, value]) => value !== false))).replaceAll("%2C", ",");
  }

  update(now) {
    if (this.#following) return;
    if (location.hash !== this.#known) { // the user has changed it
      this.follow();
      return;
    }
    const hash = this.describe();
    // The link leaves out the token, so whoever is given it can only watch.
    Object.assign(byId("share"), { href: `${location.pathname}#${hash}`, hidden: this.player.live && !this.map.loss });
    if (hash === location.hash.slice(1) || (this.player.playing && now < this.#due)) return;
    this.#due = now + period;
    history.replaceState(null, "", location.pathname + location.search + (hash && `#${hash}`));
    this.#known = location.hash;
  }
}
