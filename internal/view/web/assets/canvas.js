// What the map and the charts share: colours, and canvases as sharp as the screen.

const style = getComputedStyle(document.documentElement);
const names = ["ink", "quiet", "rule", "grid", "paper", "link", "wire", "accent", "request", "warning", "danger", "loop", "good", "other", "sent",
  "building", "wall", "jammer", "attacker", "warmup"];

export const colours = Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]));

export const font = (size) => `${size}px system-ui, sans-serif`;

// Clears a canvas, and returns a context that is measured in CSS pixels.
export function begin(canvas, width, height, density = devicePixelRatio) {
  const [columns, rows] = [width, height].map((length) => Math.max(1, Math.round(length * density)));
  if (canvas.width !== columns || canvas.height !== rows) Object.assign(canvas, { width: columns, height: rows });
  const pen = canvas.getContext("2d");
  pen.reset();
  pen.scale(density, density);
  return pen;
}

export function line(pen, x0, y0, x1, y1) {
  pen.beginPath();
  pen.moveTo(x0, y0);
  pen.lineTo(x1, y1);
  pen.stroke();
}

export function circle(pen, x, y, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

// Centred text with a halo, to be read over lines. It moves aside rather than be cut by the edge.
export function label(pen, text, middle, y, colour = colours.ink) {
  const x = keptInside(pen, middle, pen.measureText(text).width / 2 + 2);
  Object.assign(pen, { textAlign: "center", lineJoin: "round", lineWidth: 3, strokeStyle: colours.paper, fillStyle: colour });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

// The middle for something so wide on each side. What belongs beyond the edge stays there.
export function keptInside(pen, middle, half) {
  const width = pen.canvas.width / pen.getTransform().a;
  return middle < 0 || middle > width ? middle : Math.max(half, Math.min(middle, width - half));
}

// The least of 1, 2, 5, 10, 20 ... that is no less than a value.
export function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 5].find((digit) => digit * power >= value) ?? 10);
}
