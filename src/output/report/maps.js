// Maps and cross-sections.

// Stops along the viridis scale.
const SCALE = [[68, 1, 84], [70, 50, 126], [54, 92, 141], [39, 127, 142], [31, 161, 135], [74, 193, 109], [160, 218, 57], [253, 231, 37]];
const NO_NUMBER = 255;

function colourAt(share) {
  const place = Math.min(Math.max(share, 0), 1) * (SCALE.length - 1), below = Math.min(Math.floor(place), SCALE.length - 2);
  return SCALE[below].map((own, channel) => Math.round(own + (SCALE[below + 1][channel] - own) * (place - below)));
}

// For each pixel, the label of its cell from 1, or 0.
async function readPicture(slice, [width, height]) {
  const words = new Int32Array(await inflate(slice.picture)), labels = new Int32Array(width * height);
  for (let word = 0, pixel = 0, label = 0; word < words.length; ) {
    const rows = words[word++], start = pixel;
    while (pixel < start + width) {
      const length = words[word++];
      label += words[word++];
      labels.fill(label, pixel, pixel + length);
      pixel += length;
    }
    for (let row = 1; row < rows; row++, pixel += width) labels.copyWithin(pixel, start, start + width);
  }
  return labels;
}

function paint(labels, bytes, [width, height], colourOf) {
  const canvas = html("canvas", { width, height }), image = new ImageData(width, height);
  const palette = Uint8Array.from(Array.from({ length: 256 }, (_, byte) => [...(byte === NO_NUMBER ? [200, 200, 200] : colourOf(byte)), 255]).flat());
  const colours = new Uint32Array(palette.buffer), pixels = new Uint32Array(image.data.buffer);
  labels.forEach((label, pixel) => (pixels[pixel] = label ? colours[bytes[label - 1]] : 0));
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function colourBar({ left, top, width, height }, range, title, isLogarithmic) {
  const x = left + width + 14, y = value => top + (height * (range[1] - value)) / (range[1] - range[0]);
  return [
    ...Array.from({ length: 64 }, (_, at) => svg("rect", { x, y: top + (height * at) / 64, width: 14, height: height / 64 + 0.6, fill: `rgb(${colourAt(1 - at / 63)})` })),
    ...ticks(range, isLogarithmic).map(([value, text]) => svg("text", { x: x + 18, y: y(value) + 4 }, text)),
    svg("text", { transform: `translate(${x + 84} ${top + height / 2}) rotate(-90)`, "text-anchor": "middle", class: "axis" }, title),
  ];
}

function wellMarks(run, slice, { left, top, width }, scale) {
  return slice.wells.map(([well, column, row], at) => {
    const x = left + column * scale, y = top + row * scale, isRight = x > left + width / 2;
    const name = svg("text", { x: x + (isRight ? -7 : 7), y: y + 4, "text-anchor": isRight ? "end" : "start", class: "well-name" }, run.wells[well]);
    return [svg("circle", { cx: x, cy: y, r: 2.5, class: "well" }), slice.wells[at - 1]?.[0] === well ? null : name];
  });
}

function sliceFrame(view, box) {
  const length = unitOf("m"), isLogarithmic = view.axes[0] === "radius";
  const across = view.extent[0].map(end => (isLogarithmic ? Math.log10(length.convert(10 ** end)) : length.convert(end)));
  const up = view.extent[1].map(length.convert), [first, second] = view.axes.map(name => `${name} (${length.name})`);
  return frame(box, { range: across, title: first, isLogarithmic }, { range: view.axes[1] === "depth" ? up.reverse() : up, title: second }, false).parts;
}

// What has been left out to keep the page small.
function omissions({ maps }, view) {
  const parts = [
    !view.isCut && view.slices.length < view.count && `${view.slices.length} of ${view.count} slices`,
    maps.times.length < maps.reports && `${maps.times.length} of ${maps.reports} reports`,
    maps.cellsShown < maps.cells && `${maps.cellsShown} of ${maps.cells} cells`,
  ].filter(Boolean);
  return parts.length ? note(`This page holds ${parts.join(", ")}. results.xdmf has them all.`) : null;
}

// One run's picture of a field at a `report`, with the `colours` spread over a range of stored values.
async function sliceFigure({ run, field, view, slice, report }, colours) {
  const { range: [low, high], bytes: packed } = field.frames[report], isRank = field.name === "rank";
  const [labels, bytes, indices] = [await readPicture(slice, view.size), new Uint8Array(await inflate(packed)), await (run.indices ??= inflate(run.maps.inputIndex))];
  const unit = isRank ? unitOf("number") : unitOf(field.unit), stored = byte => low + ((high - low) * byte) / 254;
  const shown = value => (field.isLogarithmic ? Math.log10(unit.convert(10 ** value)) : unit.convert(value));
  const range = widened(colours.map(shown));
  const canvas = paint(labels, bytes, view.size, byte => colourAt((shown(stored(byte)) - range[0]) / (range[1] - range[0])));

  const scale = Math.min(520 / view.size[0], 400 / view.size[1]);
  const box = { left: 72, top: 8, width: view.size[0] * scale, height: view.size[1] * scale }, whole = [700, box.height + 50];
  for (const [side, length] of Object.entries(box)) canvas.style[side] = `${(100 * length) / whole[Number(side === "top" || side === "height")]}%`;
  const drawing = svg("svg", { viewBox: `0 0 ${whole.join(" ")}` }, sliceFrame(view, box), colourBar(box, range, unit.name, field.isLogarithmic), wellMarks(run, slice, box, scale));

  const reading = note("Point at a cell to read it.");
  drawing.onpointermove = event => {
    const point = pointIn(drawing, event), column = Math.floor((point.x - box.left) / scale);
    const label = column >= 0 && column < view.size[0] && labels[Math.floor((point.y - box.top) / scale) * view.size[0] + column];
    if (!label) return;
    const index = new Int32Array(indices)[label - 1], [nx, ny] = run.maps.shape, value = shown(stored(bytes[label - 1]));
    const cell = view.isCut ? index + 1 : `(${[index % nx, Math.floor(index / nx) % ny, Math.floor(index / (nx * ny))].map(own => own + 1).join(", ")})`;
    const size = bytes[label - 1] === NO_NUMBER ? NaN : field.isLogarithmic ? 10 ** value : value;
    reading.textContent = isRank ? `Cell ${cell}: rank ${Math.round(size)}` : `Cell ${cell}: about ${format(size, 3)} ${unit.name}`;
  };
  const place = view.isCut ? `${format(unitOf("m").convert(slice.place))} ${unitOf("m").name}` : slice.place;
  const caption = [fieldTitle(field.name), `${view.stack} ${place}`, field.frames.length > 1 && `day ${format(run.maps.times[report])}`];
  return figure(named(run, caption.filter(Boolean).join(", ")), html("div", { class: "map" }, canvas, drawing), reading, omissions(run, view));
}

// Names in the results file are percent-encoded.
function fieldTitle(path) {
  const [group, name] = path.split("/").map(part => part.replace(/%([0-9A-F]{2})/g, (_, code) => String.fromCharCode(parseInt(code, 16))));
  return name === undefined ? group.replaceAll("_", " ") : `${name} ${group === "z" ? "mole fraction" : group.replaceAll("_", " ")}`;
}

const mapped = runs.filter(run => run.maps);
const mapTimes = distinct(mapped.flatMap(run => run.maps.times)).sort((a, b) => a - b);
const chosenView = run => run.maps.views.find(view => view.name === byId("view").value);

// The figures of all runs for one field, on one scale of colour.
async function fieldFigures(name) {
  const time = mapTimes[byId("time").value], share = byId("slice").value / (Number(byId("slice").max) || 1);
  const choices = mapped.flatMap(run => {
    const field = run.maps.fields.find(own => own.name === name), view = chosenView(run);
    const slice = view?.slices[Math.round(share * (view.slices.length - 1))];
    return field && slice ? { run, field, view, slice, report: field.frames.length > 1 ? nearest(run.maps.times, time) : 0 } : [];
  });
  const frames = choices.flatMap(({ field, report }) => (byId("colours").value === "all" ? field.frames : field.frames[report]));
  const colours = rangeOf(frames.map(frame => frame.range));
  return choices.length ? Promise.all(choices.map(choice => sliceFigure(choice, colours))) : [note("The results have no such picture.")];
}
