// Paints the layers. Zooming in spreads the buses apart, while their symbols grow only so far.

const svg = document.getElementById("drawing");
const darkBuses = busesIn(...data.layers.filter((layer) => layer.dark).map((layer) => layer.name));
const smallestScale = Math.min(0.35, Math.max(0.16, 6 / Math.sqrt(data.buses.length)));

/** `points` maps each drawn bus to its place; (x, y) is the place in the middle of the frame. */
const view = { points: new Map(), x: 0, y: 0, zoom: 1, fitted: 1, chosen: -1, pointed: -1, contingency: -1 };

/** While one contingency is chosen, the marks of the others are left out. */
function sitesShown({ name, sites }) {
  const marksFailures = name === "at-risk" || name === "outage" || name.startsWith("lost-");
  return marksFailures && view.contingency >= 0 ? (data.contingencies[view.contingency][name] ?? []) : sites;
}

function setAttributes(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
}

function shape(parent, tag, attributes = {}) {
  const node = parent.appendChild(document.createElementNS(svg.namespaceURI, tag));
  setAttributes(node, attributes);
  return node;
}

const sheet = shape(svg, "g");
const groups = data.layers.map((layer) => {
  const group = shape(sheet, "g", { "data-layer": layer.name });
  for (const coat of layer.coats) shape(group, "path", coat);
  return group;
});
const routeMark = shape(sheet, "path", { class: "route" });
sheet.insertBefore(routeMark, groups[data.layers.findIndex((layer) => !["zone", "island", "at-risk", "weak"].includes(layer.name))]);
const labelGroup = shape(sheet, "g", { "font-size": data.lettering.size });
const ring = shape(svg, "circle", { class: "ring" });

function symbolScale() {
  return Math.min(1.4, Math.max(1.15 * view.zoom, smallestScale));
}

/** Where a bus is in the frame, in pixels. */
function onScreen(bus) {
  const [x, y] = view.points.get(bus);
  return [(x - view.x) * view.zoom + view.width / 2, (y - view.y) * view.zoom + view.height / 2];
}

function inSight([x, y], [farX, farY] = [x, y]) {
  const overlaps = (one, other, size) => Math.max(one, other) > -60 && Math.min(one, other) < size + 60;
  return overlaps(x, farX, view.width) && overlaps(y, farY, view.height);
}

function onSheet([x, y], [right, down] = [0, 0]) {
  return `${(x / symbolScale() + right).toFixed(1)} ${(y / symbolScale() + down).toFixed(1)}`;
}

function pathOf(layer) {
  const steps = [];
  eachSite(sitesShown(layer), (one, other) => {
    if (!view.points.has(one) || !view.points.has(other)) return;
    const [start, end] = [onScreen(one), onScreen(other)];
    if (!inSight(start, end)) return;
    const middle = [(start[0] + end[0]) / 2, (start[1] + end[1]) / 2];
    steps.push(layer.shape ? `M${onSheet(middle, layer.offset)}${layer.shape}` : `M${onSheet(start)}L${onSheet(end)}`);
  });
  return steps.join("");
}

function labelsAreLegible() {
  return data.lettering.size * symbolScale() >= 5.5;
}

/** Labels appear once they can be read. One below its bus is left out if it would run into another. */
function paintLabels() {
  const { texts, inside, size, drop } = data.lettering;
  const scale = symbolScale();
  const placed = [];
  labelGroup.replaceChildren();
  if (!labelsAreLegible()) return;
  for (const bus of new Set([view.chosen, ...view.points.keys()])) {
    if (!view.points.has(bus) || !inSight(onScreen(bus))) continue;
    const [x, y] = onScreen(bus).map((pixels) => pixels / scale);
    const text = (texts ?? data.buses)[bus];
    const reach = 0.3 * size * text.length;
    const meets = (other) => Math.abs(other.x - x) < reach + other.reach && Math.abs(other.y - y) < size;
    if (!inside && placed.some(meets)) continue;
    placed.push({ x, y, reach });
    const look = !inside ? "below" : darkBuses.has(bus) ? "light" : "";
    shape(labelGroup, "text", { x, y: y + drop, class: look }).textContent = text;
  }
}

/** Rings the bus under the pointer, or else the chosen one, and traces its way along the tree. */
function paintHighlight() {
  const bus = view.pointed >= 0 ? view.pointed : view.chosen;
  const shown = view.points.has(bus);
  const way = shown && !singular.has(bus) ? route(bus) : [];
  const pmu = way.length ? giverOf(way.at(-1)) : null;
  const stops = pmu ? [...way, position.get(pmu.table.Bus[pmu.row])] : way;
  const isDrawn = (one, other) => view.points.has(one) && view.points.has(other) && neighbours[one].includes(other);
  const steps = stops.map((stop, n) =>
    isDrawn(stops[n - 1], stop) ? `M${onSheet(onScreen(stops[n - 1]))}L${onSheet(onScreen(stop))}` : "",
  );
  routeMark.setAttribute("d", view.contingency < 0 ? steps.join("") : ""); // The tree is that of the intact network.
  const ringed = shown && (view.contingency < 0 || view.pointed >= 0);
  const [cx, cy] = shown ? onScreen(bus) : [0, 0];
  setAttributes(ring, { cx, cy, r: ringed ? 3 + 16 * symbolScale() : 0 });
}

function paint() {
  sheet.setAttribute("transform", `scale(${symbolScale()})`);
  data.layers.forEach((layer, index) => {
    const path = pathOf(layer);
    for (const coat of groups[index].children) coat.setAttribute("d", path);
  });
  paintLabels();
  paintHighlight();
  paintOverview();
}

function measure() {
  const { width, height } = svg.getBoundingClientRect();
  Object.assign(view, { width, height });
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
}

/** The middle and the span of some points, across and down. */
function extents(points) {
  return [0, 1].map((axis) => {
    const values = points.map((point) => point[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return { middle: (low + high) / 2, span: high - low };
  });
}

function fit() {
  measure();
  const [across, down] = extents([...view.points.values()]);
  const zoom = Math.min(2, (view.width - 16) / (across.span + 60 + data.lettering.width), (view.height - 16) / (down.span + 60));
  Object.assign(view, { x: across.middle, y: down.middle, zoom, fitted: zoom });
  paint();
}
