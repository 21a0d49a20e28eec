// Axes and their ticks.

// Up to about `count` round values within a range, each with its text. On a logarithmic axis the range is of exponents.
function ticks([from, to], isLogarithmic, count = 6) {
  const low = Math.min(from, to), high = Math.max(from, to), step = roundUp((high - low) / count);
  const values = multiples([low, high], isLogarithmic && high - low >= 1.5 ? Math.max(1, step) : step);
  return values.map(value => [value, isLogarithmic ? format(10 ** value, 2) : format(value, 7)]);
}

// A range with room between its ends.
function widened([low, high]) {
  const size = Math.max(Math.abs(low), Math.abs(high));
  return size === 0 ? [0, 1] : high - low >= 1e-5 * size ? [low, high] : [low - 0.05 * size, high + 0.05 * size];
}

// Draws two axes round a box. Each has a `range` from the left or the bottom, a `title`, and perhaps its own `ticks`.
function frame({ left, top, width, height }, across, up, hasGrid) {
  const share = ({ range: [from, to] }, value) => (value - from) / (to - from);
  const x = value => left + width * share(across, value), y = value => top + height * (1 - share(up, value));
  const bottom = top + height, line = (x1, y1, x2, y2) => svg("line", { x1, y1, x2, y2, class: hasGrid ? "grid-line" : "frame" });
  const parts = [
    ...(across.ticks?.(across.range, width / 62) ?? ticks(across.range, across.isLogarithmic, clamp(width / 55, 2, 6))).flatMap(([value, text]) => [
      line(x(value), hasGrid ? top : bottom, x(value), bottom + 4),
      svg("text", { x: x(value), y: bottom + 17, "text-anchor": "middle", class: "across" }, text),
    ]),
    ...ticks(up.range, up.isLogarithmic, clamp(height / 25, 2, 6)).flatMap(([value, text]) => [
      line(left - 4, y(value), hasGrid ? left + width : left, y(value)),
      svg("text", { x: left - 7, y: y(value) + 4, "text-anchor": "end", class: "up" }, text),
    ]),
    svg("rect", { x: left, y: top, width, height, class: "frame" }),
    svg("text", { x: left + width / 2, y: bottom + 34, "text-anchor": "middle", class: "axis" }, across.title),
    svg("text", { transform: `translate(${left - 56} ${top + height / 2}) rotate(-90)`, "text-anchor": "middle", class: "axis" }, up.title),
  ];
  return { parts, x, y };
}

// Where the pointer is, in a drawing's own coordinates.
const pointIn = (drawing, event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(drawing.getScreenCTM().inverse());
