// The 3D view: a figure for each run, with its wells drawn over it.

let renderer;
// By run. They last, so that a drag goes on while the picture changes.
const solids = new Map();

// One that makes a thin reservoir about a fifth as tall as it is wide.
function usualExaggeration({ solid: { bounds } }) {
  const [x, y, depth] = bounds.map(([low, high]) => high - low);
  return roundUp(Math.max(1, Math.max(x, y) / depth / 7)) ?? 1;
}

// The first and the last of an axis's `count` places that the sliders leave.
function keptPlaces(axis, count) {
  const sliders = ["from", "to"].map(end => byId(`${"ijk"[axis]}-${end}`)), shares = sliders.map(own => (own.max > 0 ? own.value / own.max : 0));
  return shares.sort((a, b) => a - b).map(share => Math.round(share * (count - 1)));
}

function isChosenWell({ wells, summary: { times, columns } }, { well }) {
  if (byId("wells").value !== "flowing") return byId("wells").value === "all";
  const row = nearest(times, mapTimes[byId("time").value]);
  return FLOWS.some(([ending]) => ending.endsWith("_day") && columns.get(`well_${wells[well]}_${ending}`)?.[row]);
}

// A well's perforations are joined by thick lines. A thin one leads from its heel to its name, above the reservoir.
function wellDrawings(run, { place, radius }, [width, height]) {
  const { solid } = run.maps, top = (solid.bounds[2][1] - solid.bounds[2][0]) / 2 + (0.08 * radius) / exaggeration(), names = [];
  return solid.wells.filter(own => isChosenWell(run, own)).map(({ well, points, links }) => {
    const turned = points.map(point => toView(solid, point)), places = turned.map(place), head = place([turned[0][0], turned[0][1], top]);
    const name = run.wells[well] ?? "", half = 3.8 * name.length + 2, isInside = head[0] >= 0 && head[0] <= width && places[0][1] >= 0 && head[1] <= height;
    // Names give way to each other, and stay in the picture for as long as their well does.
    const moved = ([right, up]) => (isInside ? [clamp(head[0] + right * half, half, width - half), Math.max(head[1] - 14 * up, 18)] : head);
    const isFree = ([x, y]) => !names.some(other => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < 13);
    const [x, y] = [[0, 0], [1.2, 1], [-1.2, 1], [1.2, 2], [-1.2, 2], [0, 3]].map(moved).find(isFree) ?? moved([0, 0]);
    names.push({ x, y, half });
    const open = `M${places[0]}h0${links.map(([from, to]) => `M${places[from]}L${places[to]}`).join("")}`, stem = `M${x},${y}L${places[0]}`;
    const paths = [[stem, "stem halo"], [open, "open halo"], [stem, "stem"], [open, "open"]].map(([d, kind]) => svg("path", { d, class: kind }));
    return [paths, wellName(x, y - 5, name, "middle")];
  });
}

// The directions of the axes, in a corner of the picture.
function compass(height) {
  const [right, up] = cameraAxes();
  return ["x", "y", "up"].map((name, axis) => {
    const at = length => [40 + length * right[axis], height - 40 - length * up[axis]], [x, y] = at(33);
    return [svg("path", { d: `M${at(0)}L${at(24)}`, class: "frame" }), wellName(x, y + 4, name, "middle")];
  });
}

function solidNotes({ cells, solid: { kind, strides, isCoarsened }, shape }) {
  const block = kind === "unstructured" ? "the cells in a small box" : `${strides.join(" × ")} cells`;
  return [
    isCoarsened && note(`The grid has ${cells} cells, so each block here stands for ${block} and has the value of the middle one.`),
    kind === "radial" && shape[1] === 1 && note("The grid has one sector, which is drawn three quarters of the way round its axis."),
  ];
}

class Solid {
  constructor(run, blocks) {
    Object.assign(this, { run, blocks, whole: run.maps.solid.bounds.map(([low, high]) => high - low), layers: [] });
    this.box = this.whole.map(size => [-size / 2, size / 2]);
    Object.assign(this, { canvas: html("canvas", {}), overlay: svg("svg", {}), legend: html("div", {}), count: note(""), reading: note("Point at a cell to read it.") });
    this.stage = html("div", { class: "stage", tabindex: 0, role: "img", "aria-label": "3D view" }, this.canvas, this.overlay);
    this.figure = figure("", this.stage, this.legend, this.reading, this.count, solidNotes(run.maps));
    steer(this.stage, () => this.projection().pixels, repaintSolids);
    this.stage.onpointermove = event => event.buttons || this.read(event);
  }

  size = () => [this.stage.clientWidth || 1, this.stage.clientHeight || 1];
  projection = () => projection(this.box, this.whole, this.size());

  // Takes a `field` that `readField` has given, and the controls' choice of blocks.
  choose(field) {
    const { count, labels, places, halves } = this.blocks, { maps } = this.run, half = maps.solid.isDoubled ? byId("part").selectedIndex : 0;
    const kept = cutAxes(maps).map((own, axis) => keptPlaces(axis, own.count));
    const isKept = block => halves[block] === half && AXES.every(axis => places[axis][block] >= kept[axis][0] && places[axis][block] <= kept[axis][1]);
    const [least, most] = ["least", "most"].map(id => byId(id).valueAsNumber), hasThreshold = !isNaN(least) || !isNaN(most);
    const passes = field.values.map(value => !hasThreshold || (Number.isFinite(value) && !(value < least) && !(value > most)));
    const cut = new Uint8Array(count).map((_, block) => isKept(block)), shown = cut.map((own, block) => own && passes[field.bytes[labels[block] - 1]]);
    this.layers.forEach(([faces]) => faces.free());
    this.faces = outerFaces(this.blocks, shown, field.bytes);
    // What a threshold leaves stands before the grid's far walls.
    const walls = hasThreshold ? [[outerFaces(this.blocks, cut, field.bytes), "walls"]] : [];
    this.layers = [...walls, [this.faces, "colours"]].map(([faces, pass]) => [renderer.upload(faces), pass]);
    this.field = field;

    const part = maps.solid.isDoubled && byId("part").value, cellCount = chosen => new Set(labels.filter((_, block) => chosen(block))).size;
    refill(this.figure.firstChild, marked(this.run, [field.title, part, field.when].filter(Boolean).join(", ")));
    refill(this.legend, colourBar(field));
    const length = unitOf("m"), extent = this.whole.map(size => format(length.convert(size), 3)).join(" × ");
    const counts = `${cellCount(block => shown[block])} of ${cellCount(block => halves[block] === half)} ${maps.solid.isCoarsened ? "blocks" : "cells"}`;
    this.count.textContent = `${counts} are shown. The whole spans ${extent} ${length.name}.`;
  }

  // Makes what is shown fill the picture.
  fit() {
    const { positions } = this.faces;
    if (positions.length > 0) this.box = AXES.map(axis => rangeOf([positions.filter((_, at) => at % 3 === axis)]));
  }

  paint() {
    const size = this.size(), view = this.projection(), [width, height] = size.map(side => 2 * side);
    Object.assign(this.canvas, { width, height }).getContext("2d").drawImage(renderer.draw(this.layers, this.field.palette, view, [width, height]), 0, 0);
    const wells = wellDrawings(this.run, view, size);
    refill(this.overlay, wells.map(([paths]) => paths), wells.map(([, name]) => name), compass(size[1]));
    this.pixels = null;
  }

  read(event) {
    const { left, top } = this.stage.getBoundingClientRect(), { width, height } = this.canvas;
    if (!this.pixels) renderer.draw([[this.layers.at(-1)[0], "labels"]], this.field.palette, this.projection(), [width, height]);
    this.pixels ??= renderer.pixels();
    const label = this.pixels[(height - 1 - Math.floor(2 * (event.clientY - top))) * width + Math.floor(2 * (event.clientX - left))] & 0xffffff;
    if (label) this.reading.textContent = this.field.reading(label);
  }
}

const shownSolids = () => [...solids.values()].filter(solid => solid.figure.isConnected);

let isRepaintDue = false;
function repaintSolids() {
  if (isRepaintDue) return;
  isRepaintDue = true;
  requestAnimationFrame(() => {
    isRepaintDue = false;
    if (renderer?.isLost()) drawPictures();
    else shownSolids().forEach(solid => solid.paint());
  });
}

function fitSolids() {
  Object.assign(camera, { zoom: 1, focus: [0, 0, 0] });
  shownSolids().forEach(solid => solid.fit());
  repaintSolids();
}

// Reads what `showSolids` needs for these `fields`.
async function prepareSolids(fields) {
  for (const field of fields) {
    const blocks = await (field.run.blocks ??= readBlocks(field));
    if (!solids.has(field.run)) solids.set(field.run, new Solid(field.run, blocks));
  }
}

function showSolids(fields) {
  // A browser takes a context away when the graphics card is reset.
  if (renderer === undefined || renderer?.isLost()) renderer = newRenderer();
  byId("solid-controls").hidden = !renderer || fields.length === 0;
  if (!renderer) return show("solids", note("The 3D view needs WebGL 2, which this browser lacks or has turned off. The rest of the page works without it."));
  const chosen = fields.map(field => solids.get(field.run)), figures = chosen.map(solid => solid.figure), present = [...byId("solids").children];
  if (figures.length !== present.length || figures.some((own, at) => own !== present[at])) show("solids", figures);
  chosen.forEach((solid, at) => (solid.choose(fields[at]), solid.paint()));
  if (fields.length === 0) return;
  show("threshold-unit", fields[0].unit.name);
  cutAxes(fields[0].run.maps).forEach(({ name, count, text }, axis) => {
    show(`${"ijk"[axis]}-kept`, `${name} ${keptPlaces(axis, count).map(text).join(" to ")}`);
    byId(`${"ijk"[axis]}-kept`).parentNode.hidden = byId(`${"ijk"[axis]}-to`).max === "0";
  });
}
