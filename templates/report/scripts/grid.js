// The embedded result, and look-ups into it. A bus is its position in `data.buses`.
// The scripts are joined into one module, in the order that page.html.j2 gives.

const data = JSON.parse(document.getElementById("data").textContent);
const position = new Map(data.buses.map((label, bus) => [label, bus]));

function eachSite(sites, visit) {
  for (let at = 0; at < sites.length; at += 2) visit(sites[at], sites[at + 1]);
}

function eachSiteIn(names, visit) {
  for (const layer of data.layers) if (names.includes(layer.name)) eachSite(layer.sites, visit);
}

function busesIn(...names) {
  const buses = new Set();
  eachSiteIn(names, (bus) => buses.add(bus));
  return buses;
}

const neighbours = data.buses.map(() => []);
eachSiteIn(["line", "parallel"], (one, other) => {
  neighbours[one].push(other);
  neighbours[other].push(one);
});

/** The bus with this label, or else the first whose label or name is, starts with or contains the text; or -1. */
function findBus(typed) {
  if (position.has(typed)) return position.get(typed);
  const wanted = typed.trim().toLowerCase();
  const lists = [data.buses, data.names ?? []].map((texts) => texts.map((text) => text.toLowerCase()));
  const tests = [(text) => text === wanted, (text) => text.startsWith(wanted), (text) => text.includes(wanted)];
  return tests.flatMap((test) => lists.map((texts) => texts.findIndex(test))).find((bus) => bus >= 0) ?? -1;
}

/** Text reaches the page only as textContent, so a label is never read as markup. */
function element(tag, text = "") {
  return Object.assign(document.createElement(tag), { textContent: text });
}

function button(text, onClick) {
  const node = element("button", text);
  node.addEventListener("click", onClick);
  return node;
}
