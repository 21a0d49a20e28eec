// The blocks of the 3D view, and which of their faces can be seen.

const AXES = [0, 1, 2];
// The corners of the near and the far face along each axis, as in `Hexahedron::face_corners`.
const FACES = AXES.flatMap(axis => [0, 1].map(side => {
  const [first, second] = [1, 2].map(step => 1 << (axis + step) % 3);
  return [0, first, first + second, second].map(corner => corner + (side << axis));
}));
// The places at which an unstructured grid can be cut, along each axis.
const CUTS = 100;

// The places along each axis at which a grid can be cut, each with the `text` of its near and its far side.
function cutAxes({ shape, solid: { kind, strides, bounds, isDoubled } }) {
  return AXES.map(axis => {
    const [low, high] = bounds[axis], length = unitOf("m"), cells = shape[axis] / (axis === 2 && isDoubled ? 2 : 1);
    if (kind === "unstructured") {
      return { name: `${["x", "y", "depth"][axis]} (${length.name})`, count: CUTS, text: (place, side) => format(length.convert(low + ((high - low) * (place + side)) / CUTS), 5) };
    }
    return { name: "ijk"[axis], count: Math.ceil(cells / strides[axis]), text: (place, side) => Math.min(cells, (place + side) * strides[axis] + 1 - side) };
  });
}

// The view's coordinates are x, y and height, from the middle of the grid.
const toView = ({ bounds }, point) => point.map((value, axis) => (value - (bounds[axis][0] + bounds[axis][1]) / 2) * (axis === 2 ? -1 : 1));

// The lists of corners and of neighbours hold the first of every block, then the second of every block, and so on.
async function readBlocks({ run: { maps }, indicesOf }) {
  const { solid } = maps, [lattice, corners, neighbours, labels] = await Promise.all([solid.points, solid.corners, solid.neighbours, solid.labels].map(inflateChanges));
  const count = labels.length, pointCount = lattice.length / 3, layers = maps.shape[2] / (solid.isDoubled ? 2 : 1);
  const sizes = solid.bounds.map(([low, high]) => high - low), share = (point, axis) => lattice[axis * pointCount + point] / solid.steps;
  const points = new Float32Array(lattice.length).map((_, at) => (share(Math.floor(at / 3), at % 3) - 0.5) * sizes[at % 3] * (at % 3 === 2 ? -1 : 1));
  const places = AXES.map(() => new Int32Array(count)), halves = new Uint8Array(count);
  for (let block = 0; block < count; block++) {
    const [i, j, k] = indicesOf(labels[block]);
    const centre = axis => [0, 1, 2, 3, 4, 5, 6, 7].reduce((sum, corner) => sum + share(corners[corner * count + block], axis), 0) / 8;
    halves[block] = k >= layers;
    for (const axis of AXES) places[axis][block] = solid.kind === "unstructured" ? Math.min(CUTS - 1, CUTS * centre(axis)) : [i, j, k % layers][axis] / solid.strides[axis];
  }
  return { count, points, corners, neighbours, labels, places, halves };
}

// The faces of the blocks that are `shown`, but for those between two such blocks.
function outerFaces({ count, points, corners, neighbours, labels }, shown, bytes) {
  const faces = [];
  for (let at = 0; at < neighbours.length; at++) if (shown[at % count] && !(neighbours[at] && shown[(at % count) + neighbours[at]])) faces.push(at);
  const positions = new Float32Array(12 * faces.length), tags = new Uint32Array(4 * faces.length);
  faces.forEach((at, face) => {
    const block = at % count, own = FACES[Math.floor(at / count)];
    for (let corner = 0; corner < 4; corner++) {
      for (let axis = 0; axis < 3; axis++) positions[12 * face + 3 * corner + axis] = points[3 * corners[own[corner] * count + block] + axis];
      tags[4 * face + corner] = labels[block] | (bytes[labels[block] - 1] << 24);
    }
  });
  return { positions, tags };
}
