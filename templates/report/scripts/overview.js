// The whole network in small, with what needs attention and the part that the drawing shows.

const overview = document.getElementById("overview");
const DOTS = [
  { layers: ["chosen"], colour: "#1b2430" },
  { layers: ["weak"], colour: "#e69f00" },
  { layers: ["addition-pmu", "addition-flow", "addition-injection"], colour: "#a8508a" },
  { layers: ["exposed", "singular", "shifted", "at-risk"], colour: "#c24e00" },
];
const [overviewX, overviewY] = data.points ? extents(data.points) : [];
const overviewUnit = data.points ? Math.max(overviewX.span, overviewY.span, 100) / 100 : 1;

/** Returns the function that sets its path. The width is in pixels. */
function overviewPath(stroke, width) {
  const look = { stroke, "stroke-width": width, "stroke-linecap": "round", "vector-effect": "non-scaling-stroke" };
  const path = shape(overview, "path", look);
  return (steps) => path.setAttribute("d", steps.join(""));
}

const dotAt = (bus) => `M${data.points[bus].join(" ")}h.01`;
const setInSight = overviewPath("#a9d0ea", 11);
const setLines = overviewPath("#8b95a1", 0.5);
const setDots = DOTS.map(({ colour }) => overviewPath(colour, 4));
const here = shape(overview, "circle", { class: "ring", "vector-effect": "non-scaling-stroke" });

function paintOverview() {
  if (!data.points) return;
  const visible = [...view.points.keys()].filter((bus) => inSight(onScreen(bus)));
  setInSight(visible.length < data.buses.length ? visible.map(dotAt) : []);
  DOTS.forEach(({ layers }, index) => {
    const marked = data.layers.filter((layer) => layers.includes(layer.name)).flatMap(sitesShown);
    setDots[index]([...new Set(marked)].map(dotAt));
  });
  const [cx, cy] = data.points[view.chosen] ?? [0, 0];
  setAttributes(here, { cx, cy, r: view.chosen < 0 ? 0 : 4 * overviewUnit });
}

function busInOverview(event) {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(overview.getScreenCTM().inverse());
  const distances = data.points.map(([busX, busY]) => Math.hypot(busX - x, busY - y));
  return distances.indexOf(Math.min(...distances));
}

if (data.points) {
  const [width, height] = [overviewX, overviewY].map(({ span }) => span + 10 * overviewUnit);
  overview.setAttribute("viewBox", `${overviewX.middle - width / 2} ${overviewY.middle - height / 2} ${width} ${height}`);
  const lines = [];
  eachSiteIn(["line", "parallel"], (one, other) => lines.push(`M${data.points[one]}L${data.points[other]}`));
  setLines(lines);
}
