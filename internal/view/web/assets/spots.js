// Where on the screen each node is drawn. Nodes that would be one dot are set apart, the highest or furthest on top.

const slant = 0.45;
const widest = 2 ** 26; // metres
const tallest = 3; // nodes in a column, unless there are many

// `x` and `y` are pixels by node, and `stacks` are the lists of nodes that share a place.
export function spotsOf(picture, view, present, step) {
  const [up, depth] = view.side ? [picture.z, picture.y] : [picture.y, picture.z];
  const x = picture.x.map((metres) => view.column(metres));
  const y = up.map((metres) => view.row(metres));
  const byPlace = new Map();
  for (const node of present) {
    const key = Math.round(picture.x[node]) * widest + Math.round(up[node]);
    if (!byPlace.has(key)) byPlace.set(key, []);
    byPlace.get(key).push(node);
  }
  const stacks = [...byPlace.values()].filter((nodes) => nodes.length > 1);
  for (const nodes of stacks) {
    nodes.sort((a, b) => depth[a] - depth[b]);
    const rows = Math.min(nodes.length, Math.max(tallest, Math.ceil(Math.sqrt(nodes.length))));
    const columns = Math.ceil(nodes.length / rows);
    nodes.forEach((node, i) => {
      const [row, column] = [Math.floor(i / columns) - (rows - 1) / 2, (i % columns) - (columns - 1) / 2];
      x[node] += (slant * row + column) * step;
      y[node] -= row * step;
    });
  }
  return { x, y, stacks };
}
