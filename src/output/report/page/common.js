// The data, and the making of elements. Text goes in only as text nodes.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = id => document.getElementById(id);
const distinct = values => [...new Set(values)];
const capital = text => text.charAt(0).toUpperCase() + text.slice(1);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat(Infinity)) if (child != null && child !== false) node.append(child);
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const note = text => html("p", { class: "note" }, text);
const figure = (caption, ...children) => html("figure", {}, html("figcaption", {}, caption), ...children);
const table = (header, rows) =>
  html("table", {}, html("tr", {}, header.map(text => html("th", {}, text))), rows.map(row => html("tr", {}, row.map(text => html("td", {}, text)))));

function refill(node, ...children) {
  node.replaceChildren();
  fill(node, {}, children);
}
const show = (id, ...children) => refill(byId(id), children);

const decode = text => Uint8Array.from(atob(text), character => character.charCodeAt(0)).buffer;
const inflate = text => new Response(new Response(decode(text)).body.pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();

// Words that are stored as their changes from one to the next.
async function inflateChanges(text) {
  const words = new Int32Array(await inflate(text));
  for (let at = 1; at < words.length; at++) words[at] += words[at - 1];
  return words;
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

// The least of 1, 2 and 5 times a power of ten that is no less than `rough`.
const roundUp = rough => [1, 2, 5, 10].map(factor => factor * 10 ** Math.floor(Math.log10(rough))).find(size => size >= rough);

const nearest = (values, target) => values.reduce((best, value, at) => (Math.abs(value - target) < Math.abs(values[best] - target) ? at : best), 0);

function readTable(stored) {
  const times = new Float64Array(decode(stored?.times ?? "")), all = stored?.columns ?? [], zeros = new Float32Array(times.length);
  const columns = new Map(all.map(([name, text]) => [name, text === null ? zeros : new Float32Array(decode(text))]));
  return { times, columns, steps: stored?.steps ?? 0, rates: new Set(all.filter(([, , isRate]) => isRate).map(([name]) => name)) };
}

// Okabe and Ito's colours, which people with any colour vision tell apart. Black is kept for what was measured.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#999999"];
const TABLES = ["summary", "convergence", "regions", "observations"];

const runs = data.runs.map((stored, number) => {
  const run = { ...stored, ...Object.fromEntries(TABLES.map(name => [name, readTable(stored[name])])) };
  run.wells = [...run.summary.columns.keys()].flatMap(name => /^well_(.*)_bhp_bar$/s.exec(name)?.[1] ?? []);
  run.colour = COLOURS[number] ?? `hsl(${(137.5 * number) % 360} 65% 38%)`;
  // A restart into a new folder has no steps from day 0.
  run.firstDay = Math.max(0, run.summary.times[0] - run.convergence.columns.get("step_days")?.[0] || 0);
  run.lastDay = run.summary.times.at(-1) ?? 0;
  return run;
});

const measured = data.measured.map(series => ({
  ...series, run: runs[series.run], times: new Float64Array(decode(series.times)), values: new Float32Array(decode(series.values)),
}));

// A name for something of one run, and the same behind the run's colour.
const named = (run, text) => (runs.length > 1 ? [run.folder, text].filter(Boolean).join(": ") : text);
const swatch = run => html("i", { class: "swatch", style: `background: ${run.colour}` });
const marked = (run, text) => [runs.length > 1 && swatch(run), named(run, text)];
