// Joins the parts of the page, and keeps them in step with the time that is shown.

import { Address } from "./address.js";
import { fetchStage } from "./api.js";
import { drawCharts } from "./charts.js";
import { ChosenLoss } from "./chosen-loss.js";
import { byId, notify, setMode, setText } from "./dom.js";
import { listEvents } from "./events.js";
import { FlowList } from "./flows.js";
import { count, number, seconds } from "./format.js";
import { History } from "./history.js";
import { Inspector } from "./inspector.js";
import { fillLegend } from "./legend.js";
import { linkCount } from "./links.js";
import { Live } from "./live.js";
import { LossList } from "./loss-list.js";
import { Losses } from "./losses.js";
import { NetworkMap } from "./map.js";
import { networksOf } from "./networks.js";
import { handlePointer } from "./pointer.js";
import { memory } from "./reel.js";
import { Replay } from "./replay.js";
import { Steering } from "./steering.js";
import { showSummary } from "./summary.js";

const ringLife = 0.7; // the viewer's seconds
const panelPeriod = 200; // ms

function describeNetworks(stage) {
  const networks = networksOf(stage);
  const [{ wire, listed, reach_m }] = networks;
  if (networks.length === 1 && !wire) return `${stage.mac} MAC · ${listed ? "listed links" : `${number(reach_m)} m reach`}`;
  const wires = networks.filter((network) => network.wire).length;
  const channels = networks.length - wires;
  return [channels > 0 && `${stage.mac} MAC · ${count(channels, "channel")}`, wires > 0 && count(wires, "wire")].filter(Boolean).join(" · ");
}

function describePace({ slowdown, speed }) {
  if (slowdown) return `${slowdown.toFixed(1)} times slower than real time`;
  return speed ? `${speed.toFixed(1)} times faster than real time` : "";
}

async function open() {
  const { stage, live, may_steer: maySteer } = await fetchStage();
  stage.flows ??= [];
  document.title = `${stage.name} · testbed`;
  setText(byId("name"), stage.name);
  const protocols = [...new Set(stage.nodes.map((node) => node.protocol))].join(" + ");
  setText(byId("facts"), `${protocols} · ${describeNetworks(stage)} · ${stage.engine} engine`);
  fillLegend(stage);
  showSummary(stage);
  document.body.classList.toggle("recorded", !live);

  const history = new History(live);
  const losses = new Losses(live);
  await Promise.all([history.update(), losses.update()]);
  const player = live ? new Live(stage, history, losses, maySteer) : new Replay(stage);
  const map = new NetworkMap(stage, losses);
  const flows = new FlowList(stage, map, history);
  const steering = maySteer ? new Steering(stage, map, player) : null;
  const inspector = new Inspector(stage, map, player, steering);
  const chosen = new ChosenLoss(stage, map, player, inspector);
  const lossList = new LossList(stage, losses, chosen);
  const address = new Address({ stage, map, player, losses, lossList, chosen, inspector, flows });
  handlePointer(map, (node) => inspector.select(node), steering);
  address.follow();

  // Notices come and go above the map, which must still fit the window.
  const above = new ResizeObserver(() => requestAnimationFrame(() => {
    document.body.style.setProperty("--above", `${document.querySelector("main").offsetTop}px`);
  }));
  for (const part of document.querySelectorAll("header, body > .notice")) above.observe(part);

  let charted = "";
  function updatePanels(picture) {
    const { time, frame } = picture;
    const census = [count(map.sheet.present.length, "node"), count(linkCount(stage, frame), "directed link")];
    setText(byId("census"), census.join(", ") + (frame.paused ? ", movement paused" : ""));
    setText(byId("untrusted"), frame.problems ? `Do not trust these figures: ${frame.problems.join("; ")}.` : "");
    byId("untrusted").hidden = !frame.problems;
    setText(byId("slowdown"), describePace(frame));
    byId("slowdown").hidden = !describePace(frame);
    byId("loop-key").hidden &&= !frame.loops;
    byId("stack-key").hidden &&= map.sheet.stacks.length === 0;
    byId("side").hidden &&= !stage.heights_m && !frame.z && !map.view.side;
    byId("warming").hidden = !(time < stage.warmup_s);
    flows.update(picture);
    chosen.update();
    lossList.update();
    inspector.update();
    listEvents(history, time, live && !player.still);
    const inputs = [live ? Math.floor(time) : time, history.spans.length, innerWidth, devicePixelRatio, player.reachable || time].join();
    if (inputs !== charted) drawCharts(stage, history, time);
    charted = inputs;
  }

  let [before, panelsDue, source] = [performance.now(), 0, null];
  requestAnimationFrame(function tick(now) {
    requestAnimationFrame(tick);
    player.advance(Math.min(Math.max(0, now - before) / 1000, 0.5));
    before = now;
    const picture = player.still ?? player.reel.pictureAt(player.time, Math.min(ringLife * player.speed, memory));
    if (!picture) return;
    map.draw(picture);
    const whole = stage.duration_s === null ? "" : ` of ${Number(stage.duration_s.toFixed(1))} s`;
    setText(byId("clock"), seconds(picture.time, player.speed < 0.5 || picture.still ? 3 : 1) + whole);
    if (now >= panelsDue || source !== (player.still ?? player.reel)) { // a seek brings a new reel
      [panelsDue, source] = [now + panelPeriod, player.still ?? player.reel];
      updatePanels(picture);
      address.update(now);
    }
  });
  return { map, player };
}

// Exported for the tests, which must know where a node is drawn.
export const page = await open().catch((error) => {
  setMode("Failed");
  notify(`The run cannot be shown: ${error.message}`);
});
