// Lines, points and bars. A colour stands for a run, and dashes and markers for what the curves of one run differ in.

const BOX = { left: 68, top: 8, width: 344, height: 200 };
const DASHES = ["none", "7 4", "1.5 3.5", "9 3 1.5 3", "14 4"];
// Paths from a marker's centre: a circle, a square, a triangle, a diamond, a triangle on its tip, and a cross.
const MARKERS = [
  "m-2.8 0a2.8 2.8 0 1 0 5.6 0a2.8 2.8 0 1 0-5.6 0", "m-2.5-2.5h5v5h-5z", "m0-3.4l3.2 5.6h-6.4z",
  "m0-3.5l3.5 3.5l-3.5 3.5l-3.5-3.5z", "m0 3.4l3.2-5.6h-6.4z", "m-3-3l6 6m0-6l-6 6",
];
const MOST_READINGS = 8;

function markers(line, points) {
  const d = points.map(point => `M${point}${MARKERS[line.style % MARKERS.length]}`).join("");
  return svg("path", line.isMeasured ? { d, class: "measured" } : { d, class: "marker", fill: line.run.colour, stroke: line.run.colour });
}

// A line through each of the `pieces`, which are lists of points.
function stroke(line, pieces) {
  const d = pieces.map(points => `M${points[0]}L${points.join(" ")}`).join("");
  return svg("path", { d, class: "curve", stroke: line.run.colour, "stroke-dasharray": DASHES[line.style % DASHES.length] });
}

// A line that has a `start` holds each value from the place before it, so that the area under a rate is its volume.
function drawLine(line, x, y) {
  const point = (place, row) => `${x(place).toFixed(2)},${clamp(y(line.heights[row]), -1e4, 1e4).toFixed(2)}`;
  const rows = [...line.heights.keys()].filter(row => Number.isFinite(line.heights[row])), pieces = [];
  if (line.isMeasured) return svg("g", {}, markers(line, rows.map(row => point(line.places[row], row))));
  rows.forEach((row, at) => {
    if (rows[at - 1] !== row - 1) pieces.push([]);
    if (line.start !== undefined) pieces.at(-1).push(point(line.places[row - 1] ?? line.start, row));
    pieces.at(-1).push(point(line.places[row], row));
  });
  const [first, last] = rangeOf([line.places]), shares = line.hasMarkers ? [0, 1, 2, 3, 4] : [];
  const markedRows = shares.map(share => nearest(line.places, first + ((last - first) * (share + 0.2 + ((0.37 * line.style) % 0.8))) / 5));
  return svg("g", {}, stroke(line, pieces), markers(line, markedRows.filter(row => rows.includes(row)).map(row => point(line.places[row], row))));
}

function key(line) {
  const name = line.isMeasured ? line.label : named(line.run, line.label);
  return [svg("svg", { class: "key" }, !line.isMeasured && stroke(line, [["0,5", "30,5"]]), (line.isMeasured || line.hasMarkers) && markers(line, ["15,5"])), name];
}

// The row that a line has at a place, or -1.
function rowAt({ places, start, isMeasured }, place, reach) {
  if (start !== undefined) return place < start ? -1 : places.findIndex(own => own >= place);
  const row = nearest(places, place), [first, last] = isMeasured ? [places[row], places[row]] : rangeOf([places]);
  return place >= first - reach && place <= last + reach ? row : -1;
}

// The time under the pointer, with the values of the lines that are nearest to it.
function addTooltip(drawing, lines, { range: [from, to], text }, y) {
  const tooltip = html("div", { class: "tooltip", hidden: "" }), cursor = svg("line", { class: "frame", y1: BOX.top, y2: BOX.top + BOX.height, display: "none" });
  drawing.append(cursor);
  drawing.onpointermove = drawing.onpointerdown = event => {
    const point = pointIn(drawing, event), share = clamp((point.x - BOX.left) / BOX.width, 0, 1), place = from + share * (to - from);
    const found = lines.map(line => ({ line, row: rowAt(line, place, 0.015 * (to - from)) })).filter(({ line, row }) => Number.isFinite(line.heights[row]));
    const gap = ({ line, row }) => Math.abs(y(line.heights[row]) - point.y), near = [...found].sort((a, b) => gap(a) - gap(b)).slice(0, MOST_READINGS);
    // A value that is not of the time under the pointer comes with its own.
    const when = ({ line, row }) => line.start === undefined && text(line.places[row]) !== text(place) && ` (${text(line.places[row])})`;
    const reading = own => html("div", {}, key(own.line), " ", html("b", {}, format(own.line.values[own.row])), when(own));
    refill(tooltip, html("b", {}, text(place)), found.filter(own => near.includes(own)).map(reading));
    fill(cursor, { x1: BOX.left + share * BOX.width, x2: BOX.left + share * BOX.width, display: "inline" }, []);
    tooltip.style.inset = share > 0.5 ? "4px auto auto 0" : "4px 0 auto auto";
    tooltip.hidden = false;
  };
  drawing.onpointerleave = () => {
    tooltip.hidden = true;
    cursor.setAttribute("display", "none");
  };
  return tooltip;
}

// Each of `curves` has a `run`, a `label`, `times` and `values`. It may have a `style`, a `start`, or be `isMeasured`.
// The `axis` is that of time unless another is given. A `ceiling` cuts off higher values.
function chart(title, stored, curves, { isLogarithmic = false, axis = timeAxis(), ceiling = Infinity } = {}) {
  if (curves.length === 0) return null;
  const unit = unitOf(stored), labels = distinct(curves.filter(curve => !curve.isMeasured).map(curve => curve.label));
  const hasMarkers = labels.length > (curves.some(curve => curve.isMeasured) ? 1 : 3);
  const lines = curves.map(curve => {
    const values = Array.from(curve.values, unit.convert), place = time => axis.place(curve.run, time);
    const style = labels.length > 1 || curve.isMeasured ? curve.style ?? labels.indexOf(curve.label) : 0;
    const start = curve.start === undefined ? undefined : place(curve.start);
    return { ...curve, values, heights: isLogarithmic ? values.map(Math.log10) : values, places: Array.from(curve.times, place), start, style, hasMarkers };
  });
  const [least, most] = rangeOf(lines.map(line => line.heights)), [low, high] = widened([Math.min(least, ceiling), Math.min(most, ceiling)]);
  const margin = 0.04 * (high - low), isFromZero = !isLogarithmic && low >= 0 && (low < 0.3 * high || ceiling < Infinity || lines.some(line => line.start !== undefined));
  const [first, last] = rangeOf(lines.flatMap(line => [[axis.place(line.run, 0)], line.places]));
  const across = { ...axis, range: [first, last > first ? last : first + 1] };
  const { parts, x, y } = frame(BOX, across, { range: [isFromZero ? 0 : low - margin, high + margin], title: unit.name, isLogarithmic }, true);

  const groups = lines.map(line => drawLine(line, x, y)), clip = { x: 0, y: BOX.top, width: 440, height: BOX.height + 6 };
  const drawing = svg("svg", { viewBox: "0 0 440 248", role: "img", "aria-label": title }, parts, svg("svg", { ...clip, viewBox: Object.values(clip).join(" ") }, groups));
  const legend = lines.map((line, at) => {
    const entry = html("span", {}, key(line), " ", !line.isMeasured && html("b", {}, format(line.values.at(-1))));
    entry.onpointerenter = () => groups.forEach((group, other) => group.classList.toggle("faint", other !== at));
    entry.onpointerleave = () => groups.forEach(group => group.classList.remove("faint"));
    return entry;
  });
  const remark = most > high + margin && note(`Values up to ${format(most, 3)} are off the scale.`);
  return figure(title, html("div", { class: "plot" }, drawing, addTooltip(drawing, lines, across, y)), html("div", { class: "legend" }, legend), remark);
}

// Each of `entries` is a label and a size.
function bars(run, title, unit, entries) {
  const longest = rangeOf([entries.map(entry => entry[1])])[1] || 1;
  const rows = entries.map(([label, size], at) => {
    const y = 6 + 22 * at, width = (250 * size) / longest;
    return [
      svg("text", { x: 96, y: y + 12, "text-anchor": "end" }, label),
      svg("rect", { x: 102, y, width, height: 16, fill: run.colour, class: "bar" }),
      svg("text", { x: 107 + width, y: y + 12 }, `${format(size, 3)} ${unit}`),
    ];
  });
  return figure(marked(run, title), svg("svg", { viewBox: `0 0 440 ${12 + 22 * entries.length}`, role: "img", "aria-label": title }, rows));
}
