// The map: two canvases, and what is to be shown on them. The lower has the grid and the links, which cost the most.

import { begin } from "./canvas.js";
import { byId } from "./dom.js";
import { drawSpread } from "./draw-spread.js";
import { drawFaults, drawPaths, drawRates, drawRequests } from "./draw-traffic.js";
import { drawBuildings, drawGrid, drawScale } from "./draw-ground.js";
import { drawLinks } from "./draw-links.js";
import { drawLoops, labelLoops } from "./draw-loops.js";
import { drawLosses, drawLostPath, markLife } from "./draw-losses.js";
import { drawDrag, drawNodes, drawSelection } from "./draw-nodes.js";
import { linkCount } from "./links.js";
import { isToScale } from "./networks.js";
import { View } from "./view.js";

// With more links than this, they are drawn coarsely, and again only when an end has slipped from under its node.
const manyLinks = 600;

export class NetworkMap {
  layers = {};
  selected = null;
  neighbours = []; // of the selected node, as its router has them
  hovered = null;
  drag = null; // a node, and the pixel where it is held
  flow = null; // the only one to show
  loss = null; // the one whose path is shown, instead of the flows'
  picture = null;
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

  // Draws what has changed: the browser may be sharing its cores with a real-time lab.
  draw(picture) {
    const { stage, view, layers } = this;
    if (!this.picture && view.fitted) view.fit(picture);
    this.picture = picture;
    const links = linkCount(stage, picture.frame);
    const dense = links > manyLinks;
    const { left, right, bottom, top } = view.box;
    const spacing = view.scale * Math.sqrt((Math.max(right - left, stage.reach_m) * Math.max(top - bottom, stage.reach_m)) / stage.nodes.length);
    const sheet = {
      stage, view, layers, links, dense,
      frame: picture.frame,
      x: picture.x.map((x) => view.column(x)),
      y: picture.y.map((y) => view.row(y)),
      radius: Math.min(Math.max(spacing / 16, 3), 9),
      roomy: spacing > 55,
    };
    const common = [view.width, view.height, view.scale, view.x, view.y, devicePixelRatio, layers, picture.frame.time_s];

    const slack = dense ? sheet.radius : 0;
    const slipped = this.#grounded?.x.some((x, node) => Math.hypot(x - sheet.x[node], this.#grounded.y[node] - sheet.y[node]) > slack);
    if (this.#changed("ground", common) || slipped) {
      this.#grounded = sheet;
      const pen = begin(this.ground, view.width, view.height, dense ? 1 : devicePixelRatio);
      if (isToScale(stage)) drawGrid(pen, view);
      if (stage.buildings && layers.buildings) pen.drawImage(this.#town(), 0, 0, view.width, view.height);
      if (layers.links) drawLinks(pen, sheet);
    }
    const lost = this.loss ? [this.loss] : layers.losses ? this.losses.between(picture.time - markLife, picture.time) : [];
    const motion = [picture.moving && picture.time, lost.length, this.loss, picture.requests.values().next().value];
    if (this.#changed("figures", [common, motion, this.selected, this.neighbours, this.hovered, this.drag, this.flow])) {
      const pen = begin(this.canvas, view.width, view.height);
      drawLoops(pen, sheet);
      if (this.selected !== null) drawSelection(pen, sheet, this.selected, this.neighbours);
      if (layers.requests && !this.loss) drawRequests(pen, sheet, picture.requests);
      if (layers.spread && !this.loss) drawSpread(pen, sheet, this.flow);
      if (this.loss) drawLostPath(pen, sheet, this.loss);
      else if (layers.paths) drawPaths(pen, sheet, this.flow);
      if (layers.rates && !this.loss) drawRates(pen, sheet);
      drawFaults(pen, sheet);
      drawNodes(pen, sheet, [this.selected, this.hovered, ...(this.loss?.path ?? [])]);
      labelLoops(pen, sheet);
      drawLosses(pen, sheet, lost, this.loss?.time_s ?? picture.time);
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
    this.picture?.x.forEach((x, node) => {
      const distance = Math.hypot(this.view.column(x) - column, this.view.row(this.picture.y[node]) - row);
      if (distance < least) [nearest, least] = [node, distance];
    });
    return nearest;
  }
}
