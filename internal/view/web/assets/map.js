// The map: two canvases, and what is to be shown on them. The lower has the grid and the links, which cost the most.

import { begin } from "./canvas.js";
import { byId } from "./dom.js";
import { drawSpread } from "./draw-spread.js";
import { drawFaults, drawPaths, drawRates, drawRequests } from "./draw-traffic.js";
import { drawBuildings, drawGrid, drawHeights, drawScale } from "./draw-ground.js";
import { drawLinks } from "./draw-links.js";
import { drawLoops, labelLoops } from "./draw-loops.js";
import { drawCrosses, drawLostPath, markLife } from "./draw-losses.js";
import { drawDrag, drawNodes, drawSelection, drawStacks } from "./draw-nodes.js";
import { linkCount } from "./links.js";
import { isToScale } from "./networks.js";
import { spotsOf } from "./spots.js";
import { View } from "./view.js";

// With more directed links than this, they are drawn coarsely, and again only when an end has slipped from under its node.
const manyLinks = 1200;

export class NetworkMap {
  layers = {};
  selected = null;
  neighbours = []; // of the selected node, as its router has them
  hovered = null;
  drag = null; // a node, and the pixel where it is held
  flow = null; // the only one to show
  loss = null; // the one whose path is shown, instead of the flows'
  picture = null;
  sheet = null; // the picture as it was last drawn, in pixels
  crosses = [];
  #revealed = null;
  #drawn = {};
  #buildings = document.createElement("canvas");
  #grounded = null; // the sheet from which the links were drawn

  constructor(stage, losses) {
    Object.assign(this, { stage, losses, view: new View(stage), ground: byId("ground"), canvas: byId("figures") });
    const resize = () => this.view.resize(this.canvas.clientWidth, this.canvas.clientHeight);
    resize();
    new ResizeObserver(resize).observe(this.canvas);
    for (const box of byId("legend").querySelectorAll("input")) {
      this.layers[box.name] = box.checked;
      box.addEventListener("change", () => (this.layers[box.name] = box.checked));
    }
  }

  // Looks from the side, or from above.
  turn(side) {
    Object.assign(this.view, { side, fitted: true });
    byId("side").ariaPressed = String(side);
    if (this.picture) this.view.fit(this.picture);
  }

  // Brings nodes into view, at the next drawing.
  reveal(nodes) {
    this.#revealed = nodes;
  }

  #sheetOf(picture) {
    const { stage, view, layers } = this;
    const { frame, time } = picture;
    const absent = new Set(frame.absent);
    const present = [...stage.nodes.keys()].filter((node) => !absent.has(node));
    const links = linkCount(stage, frame);
    const { left, right, bottom, top } = view.box;
    const ground = Math.max(right - left, stage.reach_m) * Math.max(top - bottom, stage.reach_m);
    const spacing = view.scale * Math.sqrt(ground / Math.max(present.length, 1));
    const [radius, roomy] = [Math.min(Math.max(spacing / 16, 3), 9), spacing > 55];
    const spots = spotsOf(picture, view, present, roomy ? 2 * radius + 30 : 2 * radius + 8);
    return { stage, view, layers, frame, time, present, absent, links, dense: links > manyLinks, radius, roomy, ...spots };
  }

  // Draws what has changed: the browser may be sharing its cores with a real-time lab.
  draw(picture) {
    const { stage, view, layers } = this;
    if (!this.picture && view.fitted) view.fit(picture);
    this.picture = picture;
    if (this.#revealed) {
      view.resize(this.canvas.clientWidth, this.canvas.clientHeight);
      const up = view.side ? picture.z : picture.y;
      view.reveal(this.#revealed.map((node) => picture.x[node]), this.#revealed.map((node) => up[node]));
      this.#revealed = null;
    }
    const sheet = (this.sheet = this.#sheetOf(picture));
    const { dense } = sheet;
    const instant = picture.still ? picture.time : null;
    const common = [view.width, view.height, view.scale, view.x, view.y, view.side, devicePixelRatio, layers, picture.frame.time_s, instant];

    const slack = dense ? sheet.radius : 0;
    const slipped = this.#grounded?.x.some((x, node) => Math.hypot(x - sheet.x[node], this.#grounded.y[node] - sheet.y[node]) > slack);
    if (this.#changed("ground", common) || slipped) {
      this.#grounded = sheet;
      const pen = begin(this.ground, view.width, view.height, dense ? 1 : devicePixelRatio);
      if (isToScale(stage)) drawGrid(pen, view);
      if (view.side) drawHeights(pen, view);
      else if (stage.buildings && layers.buildings) pen.drawImage(this.#town(), 0, 0, view.width, view.height);
      drawStacks(pen, sheet);
      if (layers.links) drawLinks(pen, sheet);
    }
    const lost = layers.losses && !this.loss ? this.losses.between(picture.time - markLife, picture.time) : [];
    const motion = [picture.moving && picture.time, lost.length, lost[0], this.loss, picture.requests.values().next().value];
    if (this.#changed("figures", [common, motion, this.selected, this.neighbours, this.hovered, this.drag, this.flow])) {
      const pen = begin(this.canvas, view.width, view.height);
      drawLoops(pen, sheet);
      if (this.selected !== null && !sheet.absent.has(this.selected)) drawSelection(pen, sheet, this.selected, this.neighbours);
      if (layers.requests && !this.loss) drawRequests(pen, sheet, picture.requests);
      if (layers.spread && !this.loss) drawSpread(pen, sheet, this.flow);
      if (this.loss) drawLostPath(pen, sheet, this.loss);
      else if (layers.paths) drawPaths(pen, sheet, this.flow);
      if (layers.rates && !this.loss) drawRates(pen, sheet);
      drawFaults(pen, sheet);
      drawNodes(pen, sheet, [this.selected, this.hovered, this.loss?.node ?? null, ...(this.loss?.path ?? [])]);
      labelLoops(pen, sheet);
      this.crosses = this.losses.tally(lost).filter(({ node }) => !sheet.absent.has(node));
      if (this.loss) this.crosses = [{ node: this.loss.node, time: picture.time, text: "" }];
      drawCrosses(pen, sheet, this.crosses);
      if (this.drag) drawDrag(pen, sheet, this.drag);
      if (isToScale(stage)) drawScale(pen, view);
    }
  }

  // The buildings are drawn again only when the view moves.
  #town() {
    const { view } = this;
    if (this.#changed("town", [view.width, view.height, view.scale, view.x, view.y, devicePixelRatio])) {
      drawBuildings(begin(this.#buildings, view.width, view.height), view, this.stage.buildings);
    }
    return this.#buildings;
  }

  #changed(canvas, inputs) {
    const before = this.#drawn[canvas];
    this.#drawn[canvas] = JSON.stringify(inputs);
    return before !== this.#drawn[canvas];
  }

  // The nearest node within a finger's width of a pixel, or null.
  nodeAt(column, row) {
    let [nearest, least] = [null, 14];
    for (const node of this.sheet?.present ?? []) {
      const distance = Math.hypot(this.sheet.x[node] - column, this.sheet.y[node] - row);
      if (distance < least) [nearest, least] = [node, distance];
    }
    return nearest;
  }
}
