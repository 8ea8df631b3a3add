// Steps through what needs attention, and opens the drawing on the first of it.

function visit(tour, index) {
  if (tour.of === "contingencies") return showContingency(tour.stops[index]);
  goTo(tour.stops[index]);
}

/** Returns the function that moves the tour on by a step. */
function setUpTour(tour, item) {
  const total = numberFormat.format(tour.stops.length);
  let at = -1;
  const move = (step) => {
    at = at < 0 && step < 0 ? tour.stops.length - 1 : (at + step + tour.stops.length) % tour.stops.length;
    item.querySelector("span").textContent = `${numberFormat.format(at + 1)} of ${total}`;
    visit(tour, at);
  };
  item.querySelector(".previous").addEventListener("click", () => move(-1));
  item.querySelector(".next").addEventListener("click", () => move(1));
  return move;
}

const moves = [...document.querySelectorAll("#tours li")].map((item, index) => setUpTour(data.tours[index], item));

if (data.points) showScope();
nearby.checked = !data.points || (data.buses.length > neighbourhoodSize() && !labelsAreLegible());
if (nearby.checked || view.fitted < COMFORTABLE_ZOOM) moves[0]?.(1);
if (nearby.checked) showScope();
