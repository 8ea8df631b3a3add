// The part of a network that lies around one bus.

const MOST_HOPS = 8;
const narrowScreen = matchMedia("(max-width: 40rem)");
const neighbourhoodSize = () => (narrowScreen.matches ? 16 : 40);

/** Hops from `start` to the nearest buses that `allowed` admits, nearest first. */
function hopsFrom(start, allowed) {
  const hops = new Map([[start, 0]]);
  for (const [bus, distance] of hops) {
    for (const next of neighbours[bus]) {
      if (hops.size < neighbourhoodSize() && !hops.has(next) && allowed(next)) hops.set(next, distance + 1);
    }
  }
  return hops;
}

/** A point for each nearby bus, found by moving each pair towards its distance in hops, in ever smaller steps. */
function neighbourhood(centre) {
  const buses = [...hopsFrom(centre, () => true)].filter(([, hops]) => hops <= MOST_HOPS).map(([bus]) => bus);
  const points = new Map(buses.map((bus, n) => [bus, [n * Math.cos(2.4 * n), n * Math.sin(2.4 * n)]]));
  const pairs = buses.flatMap((bus) =>
    [...hopsFrom(bus, (other) => points.has(other))]
      .filter(([other]) => other > bus)
      .map(([other, hops]) => ({ one: points.get(bus), other: points.get(other), hops })),
  );
  const length = 1.2 * data.lineLength;
  for (let round = 0, step = 200; step > 0.02; round++, step *= 0.93) {
    for (let turn = 0; turn < pairs.length; turn++) {
      const { one, other, hops } = pairs[(turn * 7919 + round * 101) % pairs.length];
      const offset = [one[0] - other[0], one[1] - other[1]];
      const share = (Math.min(1, step / hops ** 2) * (1 - (hops * length) / (Math.hypot(...offset) || 1))) / 2;
      for (const axis of [0, 1]) {
        one[axis] -= share * offset[axis];
        other[axis] += share * offset[axis];
      }
    }
  }
  return widened(points);
}

/** Lays the drawing's longest axis along the frame's, and stretches it a little. */
function widened(points) {
  const mean = (term) => [...points.values()].reduce((sum, point) => sum + term(...point), 0) / points.size;
  const [midX, midY] = [mean((x) => x), mean((_, y) => y)];
  const skew = mean((x, y) => 2 * (x - midX) * (y - midY));
  const angle = Math.atan2(skew, mean((x, y) => (x - midX) ** 2 - (y - midY) ** 2)) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const turned = ([x, y]) => [1.15 * (x * cos + y * sin), y * cos - x * sin];
  return new Map([...points].map(([bus, at]) => [bus, narrowScreen.matches ? turned(at).reverse() : turned(at)]));
}
