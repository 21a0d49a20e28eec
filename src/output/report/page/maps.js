// Maps and cross-sections.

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

function paint(labels, { bytes, palette }, [width, height]) {
  const canvas = html("canvas", { width, height }), image = new ImageData(width, height);
  const colours = new Uint32Array(palette.buffer), pixels = new Uint32Array(image.data.buffer);
  labels.forEach((label, pixel) => (pixels[pixel] = label ? colours[bytes[label - 1]] : 0));
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function wellMarks(run, slice, { left, top, width }, scale) {
  return slice.wells.map(([well, column, row], at) => {
    const x = left + column * scale, y = top + row * scale, isRight = x > left + width / 2;
    const name = slice.wells[at - 1]?.[0] !== well && wellName(x + (isRight ? -7 : 7), y + 4, run.wells[well], isRight ? "end" : "start");
    return [svg("circle", { cx: x, cy: y, r: 2.5, class: "well" }), name];
  });
}

function sliceFrame(view, box) {
  const length = unitOf("m"), isLogarithmic = view.axes[0] === "radius";
  const across = view.extent[0].map(end => (isLogarithmic ? Math.log10(length.convert(10 ** end)) : length.convert(end)));
  const up = view.extent[1].map(length.convert), [first, second] = view.axes.map(name => `${name} (${length.name})`);
  return frame(box, { range: across, title: first, isLogarithmic }, { range: view.axes[1] === "depth" ? up.reverse() : up, title: second }, false).parts;
}

const chosenView = run => run.maps.views.find(view => view.name === byId("view").value);

// The chosen slice of a `field` that `readField` has given.
async function sliceFigure(field) {
  const { run } = field, view = chosenView(run), share = byId("slice").value / (Number(byId("slice").max) || 1);
  const slice = view?.slices[Math.round(share * (view.slices.length - 1))];
  if (!slice) return note(marked(run, "The results have no such picture."));
  const labels = await readPicture(slice, view.size), canvas = paint(labels, field, view.size);

  // A narrow window gets a smaller picture, and not smaller letters.
  const wide = clamp(byId("maps").clientWidth, 300, 640), scale = Math.min((wide - 90) / view.size[0], 400 / view.size[1]);
  const box = { left: 72, top: 8, width: view.size[0] * scale, height: view.size[1] * scale }, whole = [wide, box.height + 50];
  for (const [side, length] of Object.entries(box)) canvas.style[side] = `${(100 * length) / whole[Number(side === "top" || side === "height")]}%`;
  const drawing = svg("svg", { viewBox: `0 0 ${whole.join(" ")}` }, sliceFrame(view, box), wellMarks(run, slice, box, scale));

  const reading = note("Point at a cell to read it.");
  drawing.onpointermove = event => {
    const point = pointIn(drawing, event), column = Math.floor((point.x - box.left) / scale);
    const label = column >= 0 && column < view.size[0] && labels[Math.floor((point.y - box.top) / scale) * view.size[0] + column];
    if (label) reading.textContent = field.reading(label);
  };
  const place = view.isCut ? `${format(unitOf("m").convert(slice.place))} ${unitOf("m").name}` : slice.place;
  const caption = marked(run, [field.title, `${view.stack} ${place}`, field.when].filter(Boolean).join(", "));
  const omitted = !view.isCut && view.slices.length < view.count && note(`This page holds ${view.slices.length} of ${view.count} slices.`);
  return figure(caption, html("div", { class: "map" }, canvas, drawing), colourBar(field), reading, omitted);
}
