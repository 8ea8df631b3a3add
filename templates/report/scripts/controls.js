// Pointing, panning, zooming and finding.

const [LEGIBLE_ZOOM, COMFORTABLE_ZOOM, READING_ZOOM] = [0.6, 0.7, 1.1];
const tip = document.getElementById("tip");
const found = document.getElementById("found");
const nearby = document.getElementById("nearby");
let drag = null;
let pendingPaint = 0;

function pointerAt(event) {
  const frame = svg.getBoundingClientRect();
  return [event.clientX - frame.left, event.clientY - frame.top];
}

function busAt([x, y]) {
  let [nearest, reach] = [-1, 6 + 13 * symbolScale()];
  for (const bus of view.points.keys()) {
    const [busX, busY] = onScreen(bus);
    const distance = Math.hypot(busX - x, busY - y);
    if (distance < reach) [nearest, reach] = [bus, distance];
  }
  return nearest;
}

function pointAt(bus) {
  if (bus === view.pointed) return;
  view.pointed = bus;
  tip.hidden = bus < 0;
  svg.classList.toggle("pointing", bus >= 0);
  paintHighlight();
  if (bus < 0) return;
  tip.replaceChildren(...explain(bus).map((line) => element("div", line)));
  const [x, y] = onScreen(bus);
  tip.style.left = `${Math.max(4, Math.min(x + 24, view.width - tip.offsetWidth - 4))}px`;
  tip.style.top = `${y + 24 + tip.offsetHeight < view.height ? y + 24 : y - 24 - tip.offsetHeight}px`;
}

function panBy(right, down) {
  view.x -= right / view.zoom;
  view.y -= down / view.zoom;
  pointAt(-1);
  cancelAnimationFrame(pendingPaint);
  pendingPaint = requestAnimationFrame(paint);
}

/** The place under (x, y) stays where it is. */
function zoomBy(factor, [x, y] = [view.width / 2, view.height / 2]) {
  const change = Math.min(8, Math.max(view.fitted / 2, view.zoom * factor)) / view.zoom;
  view.zoom *= change;
  panBy((x - view.width / 2) * (1 - change), (y - view.height / 2) * (1 - change));
}

/** Centres on a bus, or on none. With a contingency, that is what is marked and explained. */
function choose(bus, contingency = -1) {
  pointAt(-1);
  Object.assign(view, { chosen: bus, contingency });
  const [heading, ...sentences] = contingency >= 0 ? explainContingency(contingency) : bus < 0 ? [] : explain(bus);
  found.replaceChildren(...(heading ? [element("strong", `${heading}. `), sentences.join(" ")] : []));
  if (contingency >= 0) found.append(" ", button("Mark all contingencies", () => choose(bus)));
  if (!nearby.checked || bus < 0) return paint();
  view.points = neighbourhood(bus);
  fit();
  if (labelsAreLegible()) return;
  centreOn(bus, LEGIBLE_ZOOM);
  paint();
}

function centreOn(bus, leastZoom) {
  [view.x, view.y] = view.points.get(bus);
  view.zoom = Math.max(view.zoom, leastZoom);
}

function goTo(bus, contingency = -1) {
  if (!nearby.checked && view.fitted >= COMFORTABLE_ZOOM) fit();
  else if (!nearby.checked) centreOn(bus, READING_ZOOM);
  choose(bus, contingency);
}

/** Goes to an exposed bus at the failure if there is one, so that cause and effect are both in sight. */
function showContingency(number) {
  const { "at-risk": buses, ...failures } = data.contingencies[number];
  const atFailure = Object.values(failures).flat();
  goTo(atFailure.find((bus) => buses.includes(bus)) ?? buses[0], number);
}

/** Draws the whole network, or the neighbourhood of the chosen bus or else of a PMU. */
function showScope() {
  document.getElementById("partial").hidden = !nearby.checked;
  if (nearby.checked) {
    const [first = 0] = busesIn("pmu");
    return choose(view.chosen >= 0 ? view.chosen : first, view.contingency);
  }
  view.points = new Map(data.points.entries());
  fit();
}

overview.addEventListener("click", (event) => goTo(busInOverview(event)));
svg.addEventListener("pointerdown", (event) => {
  if (event.button !== 0 || !event.isPrimary) return;
  drag = { at: pointerAt(event), moved: false };
  svg.setPointerCapture(event.pointerId);
});
svg.addEventListener("pointermove", (event) => {
  if (!event.isPrimary) return;
  const at = pointerAt(event);
  if (!drag) return pointAt(busAt(at));
  const step = [at[0] - drag.at[0], at[1] - drag.at[1]];
  if (!drag.moved && Math.hypot(...step) < 4) return;
  drag = { at, moved: true };
  panBy(...step);
});
svg.addEventListener("pointerup", (event) => {
  if (drag && !drag.moved) choose(busAt(pointerAt(event)));
});
svg.addEventListener("lostpointercapture", () => (drag = null));
svg.addEventListener("pointerleave", () => pointAt(-1));
svg.addEventListener(
  "wheel",
  (event) => {
    if (document.activeElement !== svg && !event.ctrlKey) return; // Let the reader scroll past the drawing.
    event.preventDefault();
    zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), pointerAt(event));
  },
  { passive: false },
);
svg.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
  if (!step) return;
  event.preventDefault();
  panBy(...step);
});

document.getElementById("zoom-in").addEventListener("click", () => zoomBy(1.5));
document.getElementById("zoom-out").addEventListener("click", () => zoomBy(1 / 1.5));
nearby.addEventListener("change", showScope);
document.getElementById("fit").addEventListener("click", fit);
document.getElementById("find").addEventListener("submit", (event) => {
  event.preventDefault();
  const typed = event.target.querySelector("input").value;
  const bus = typed.trim() ? findBus(typed) : -1;
  if (bus >= 0) goTo(bus);
  else choose(-1);
  const isCalled = (text) => text?.toLowerCase() === typed.trim().toLowerCase();
  if (typed.trim() && data.buses[bus] !== typed.trim() && !isCalled(data.names?.[bus])) {
    found.prepend(`No bus is called \u201c${typed}\u201d. ${bus < 0 ? "" : "The nearest match: "}`);
  }
});
window.addEventListener("resize", () => {
  if (view.zoom === view.fitted) return fit();
  measure();
  paint();
});
