// The values of a field in the cells, and their colours. The maps and the 3D view share these.

// Stops along the viridis scale.
const SCALE = [[68, 1, 84], [70, 50, 126], [54, 92, 141], [39, 127, 142], [31, 161, 135], [74, 193, 109], [160, 218, 57], [253, 231, 37]];
// The same from blue through white to red, for a gradient. Its values are stored as their signed square roots.
const SIGNED_SCALE = [[33, 70, 160], [130, 175, 215], [245, 245, 245], [235, 150, 120], [170, 25, 40]];
const NO_NUMBER = 255;

const mapped = runs.filter(run => run.maps);
const mapTimes = distinct(mapped.flatMap(run => run.maps.times)).sort((a, b) => a - b);

function colourAt(share, isSigned) {
  const stops = isSigned ? SIGNED_SCALE : SCALE;
  const place = clamp(share, 0, 1) * (stops.length - 1), below = Math.min(Math.floor(place), stops.length - 2);
  return stops[below].map((own, channel) => Math.round(own + (stops[below + 1][channel] - own) * (place - below)));
}

const signedPower = (value, power) => Math.sign(value) * Math.abs(value) ** power;

// The parts of a path in the results file are percent-encoded. All but the first are names, which stay as they are.
function fieldTitle(path) {
  const [group, name, ...rest] = path.split("/").map(part => part.replace(/%([0-9A-F]{2})/g, (_, code) => String.fromCharCode(parseInt(code, 16))));
  if (group === "gradient") return `gradient by ${name.replaceAll("_", " ")}`;
  const words = group === "z" ? "mole fraction" : group.replaceAll("_", " ");
  return name === undefined ? words : [`${name} ${words}`, ...rest].join(", ");
}

// A run's field at one of its reports, with the colours spread over a range of stored values. The page knows a cell by
// its label from 1. Each has a byte, and each byte a value in the page's unit and a colour.
async function readField({ run, field, report }, colours) {
  const { range: [low, high], bytes: packed } = field.frames[report], isCount = ["rank", "rock_type"].includes(field.name);
  const bytes = new Uint8Array(await inflate(packed)), indices = await (run.indices ??= inflateChanges(run.maps.inputIndex));
  const unit = unitOf(isCount ? "number" : field.unit), { isLogarithmic, isSigned } = field;
  const scaled = value => (isLogarithmic ? Math.log10(value) : isSigned ? signedPower(value, 0.5) : value);
  const shown = stored => unit.convert(isLogarithmic ? 10 ** stored : isSigned ? signedPower(stored, 2) : stored);
  const range = widened(colours.map(shown).map(scaled));
  const values = Array.from({ length: 256 }, (_, byte) => (byte === NO_NUMBER ? NaN : shown(low + ((high - low) * byte) / 254)));
  const colour = value => (Number.isFinite(value) ? colourAt((scaled(value) - range[0]) / (range[1] - range[0]), isSigned) : [200, 200, 200]);
  const [nx, ny] = run.maps.shape, indicesOf = label => [1, nx, nx * ny].map((stride, axis) => Math.floor(indices[label - 1] / stride) % run.maps.shape[axis]);
  function reading(label) {
    const value = values[bytes[label - 1]];
    const cell = run.maps.solid.kind === "unstructured" ? indices[label - 1] + 1 : `(${indicesOf(label).map(index => index + 1).join(", ")})`;
    if (!Number.isFinite(value)) return `Cell ${cell}: no value`;
    return `Cell ${cell}: ${isCount ? `${fieldTitle(field.name)} ${Math.round(value)}` : `about ${format(value, 3)} ${unit.name}`}`;
  }
  return {
    run, bytes, values, range, unit, reading, indicesOf, isLogarithmic, isSigned, title: fieldTitle(field.name),
    when: field.frames.length > 1 && timeText(run, run.maps.times[report]),
    palette: Uint8Array.from(values.flatMap(value => [...colour(value), 255])),
  };
}

// The field of this name in each run that has it, at the chosen time and on one scale of colour.
function readFields(name) {
  const choices = mapped.flatMap(run => {
    const field = run.maps.fields.find(own => own.name === name);
    return field?.frames.length ? { run, field, report: field.frames.length > 1 ? nearest(run.maps.times, mapTimes[byId("time").value]) : 0 } : [];
  });
  const frames = choices.flatMap(({ field, report }) => (byId("colours").value === "all" ? field.frames : field.frames[report]));
  return Promise.all(choices.map(choice => readField(choice, rangeOf(frames.map(frame => frame.range)))));
}

function colourBar({ range, unit, isLogarithmic, isSigned }) {
  const left = 24, width = 272, x = value => left + (width * (value - range[0])) / (range[1] - range[0]);
  const roots = [-1, -0.5, 0, 0.5, 1].map(share => share * range[1]);
  const marks = isSigned ? roots.map(root => [root, format(signedPower(root, 2), 2)]) : ticks(range, isLogarithmic, 5);
  return svg("svg", { viewBox: "0 0 400 32", class: "colour-bar" },
    Array.from({ length: 68 }, (_, at) => svg("rect", { x: left + 4 * at, y: 2, width: 4.5, height: 12, fill: `rgb(${colourAt(at / 67, isSigned)})` })),
    marks.map(([value, text]) => svg("text", { x: x(value), y: 28, "text-anchor": "middle" }, text)),
    svg("text", { x: left + width + 10, y: 13 }, unit.name));
}

const wellName = (x, y, text, anchor) => svg("text", { x, y, "text-anchor": anchor, class: "well-name" }, text);

// What has been left out of the pictures to keep the page small.
function omissions(run) {
  if (!run.maps) return note(marked(run, "The page has no pictures of this run, which has no results.h5 or too many fields to fit."));
  const { times, reports, cellsShown, cells } = run.maps;
  const parts = [times.length < reports && `${times.length} of ${reports} reports`, cellsShown < cells && `${cellsShown} of ${cells} cells`].filter(Boolean);
  return parts.length > 0 && note(marked(run, `This page holds ${parts.join(" and ")}. results.xdmf has them all.`));
}
