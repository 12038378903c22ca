// Which part of the plane the map shows. Both axes have one scale. Up is y, or from the side the height.

const margin = 44; // pixels

const limited = (scale) => Math.min(Math.max(scale, 1e-5), 200);

const boxOf = (across, up) => ({ left: Math.min(...across), right: Math.max(...across), bottom: Math.min(...up), top: Math.max(...up) });

export class View {
  width = 1;
  height = 1;
  scale = 1; // pixels a metre
  x = 0; // the place in the middle
  y = 0;
  fitted = true; // until the user pans or zooms
  side = false;

  constructor(stage) {
    this.stage = stage;
    this.box = stage.area;
  }

  resize(width, height) {
    Object.assign(this, { width, height });
    if (this.fitted) this.fit();
  }

  // Shows the stage's area, and the nodes of a picture wherever they have been steered.
  fit(picture) {
    if (picture) {
      const { area, heights_m = [0] } = this.stage;
      const across = [area.left, area.right, ...picture.x];
      this.box = boxOf(across, this.side ? [0, ...heights_m, ...picture.z] : [area.bottom, area.top, ...picture.y]);
    }
    this.#frame(this.box, Infinity, this.stage.reach_m);
    this.fitted = true;
  }

  // Brings some places into view, if any is out of it. It never zooms in.
  reveal(across, up) {
    const inside = (pixel, length) => pixel > margin / 2 && pixel < length - margin / 2;
    if (across.every((x, i) => inside(this.column(x), this.width) && inside(this.row(up[i]), this.height))) return;
    this.#frame(boxOf(across, up), this.scale, 0);
  }

  #frame({ left, right, bottom, top }, largestScale, leastMetres) {
    const scaleFor = (pixels, metres) => Math.max(1, pixels - 2 * margin) / Math.max(metres, leastMetres, 1);
    const scale = Math.min(scaleFor(this.width, right - left), scaleFor(this.height, top - bottom), largestScale);
    this.place((left + right) / 2, (bottom + top) / 2, scale);
  }

  place(x, y, scale) {
    Object.assign(this, { x, y, scale: limited(scale), fitted: false });
  }

  pan(dx, dy) {
    Object.assign(this, { x: this.x - dx / this.scale, y: this.y + dy / this.scale, fitted: false });
  }

  // The place under a pixel stays there.
  zoom(factor, column = this.width / 2, row = this.height / 2) {
    const [x, y] = this.placeAt(column, row);
    this.scale = limited(this.scale * factor);
    this.pan(column - this.column(x), row - this.row(y));
  }

  column(x) {
    return this.width / 2 + (x - this.x) * this.scale;
  }

  row(y) {
    return this.height / 2 - (y - this.y) * this.scale;
  }

  placeAt(column, row) {
    return [this.x + (column - this.width / 2) / this.scale, this.y - (row - this.height / 2) / this.scale];
  }
}
