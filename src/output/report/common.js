// The data, units, and the making of elements. Text goes in only as text nodes.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = id => document.getElementById(id);
const distinct = values => [...new Set(values)];

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat(2)) if (child != null) node.append(child);
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const note = text => html("p", { class: "note" }, text);
const figure = (caption, ...children) => html("figure", {}, html("figcaption", {}, caption), ...children);
const table = (header, rows) =>
  html("table", {}, html("tr", {}, header.map(text => html("th", {}, text))), rows.map(row => html("tr", {}, row.map(text => html("td", {}, text)))));

function show(id, children) {
  byId(id).replaceChildren();
  fill(byId(id), {}, children);
}

const decode = text => Uint8Array.from(atob(text), character => character.charCodeAt(0));
const inflate = text => new Response(new Response(decode(text)).body.pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();

const BARREL = 0.158987294928, MSCF = 28.316846592;
// By the unit of the results: the name, factor and offset in metric, and in field units.
const UNITS = new Map([
  ["1", [["fraction"], ["fraction"]]],
  ["bar", [["bar"], ["psia", 14.503773773]]],
  ["K", [["°C", 1, -273.15], ["°F", 1.8, -459.67]]],
  ["m", [["m"], ["ft", 1 / 0.3048]]],
  ["m3", [["m³"], ["rb", 1 / BARREL]]],
  ["mol", [["kmol", 1e-3], ["lbmol", 1 / 453.59237]]],
  ["J", [["GJ", 1e-9], ["MMBtu", 1 / 1.05505585262e9]]],
  ["liquid", [["sm³"], ["stb", 1 / BARREL]]],
  ["liquid/day", [["sm³/day"], ["stb/day", 1 / BARREL]]],
  ["gas", [["sm³"], ["Mscf", 1 / MSCF]]],
  ["gas/day", [["sm³/day"], ["Mscf/day", 1 / MSCF]]],
  ["ratio", [["m³/sm³"], ["bbl/stb"]]],
]);

function unitOf(stored) {
  const [name, factor = 1, offset = 0] = UNITS.get(stored)?.[byId("units").selectedIndex] ?? [stored];
  return { name, convert: value => value * factor + offset };
}

function format(value, digits = 4) {
  if (!Number.isFinite(value)) return "–";
  const size = Math.abs(value), rounded = Number(value.toPrecision(digits));
  return size !== 0 && (size >= 1e6 || size < 1e-3) ? rounded.toExponential().replace("e+", "e") : String(rounded);
}

function rangeOf(lists) {
  let low = Infinity, high = -Infinity;
  for (const list of lists) for (const value of list) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return low <= high ? [low, high] : [0, 1];
}

const nearest = (values, target) => values.reduce((best, value, at) => (Math.abs(value - target) < Math.abs(values[best] - target) ? at : best), 0);

function readTable(stored) {
  const column = text => (text === null ? new Float32Array(stored.rows) : new Float32Array(decode(text).buffer));
  return new Map(stored?.columns.map(([name, text]) => [name, column(text)]));
}

const runs = data.runs.map((run, number) => {
  const columns = readTable(run.summary);
  const wells = [...columns.keys()].flatMap(name => /^well_(.*)_bhp_bar$/s.exec(name)?.[1] ?? []);
  return { ...run, number, columns, wells, costs: readTable(run.convergence) };
});

// A name for something of one run.
const named = (run, text) => (runs.length > 1 ? [run.folder, text].filter(Boolean).join(": ") : text);
