// The eye on the 3D view, and how the pointer and the keys move it. All runs are seen alike.

// The angles are in radians. The `focus` is the point in the middle of the picture, in radii of what has been fitted in.
const FIRST_CAMERA = { azimuth: 0.6, elevation: 0.5, zoom: 1, focus: [0, 0, 0] };
const camera = { ...FIRST_CAMERA };
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

// The directions to the right, upwards and towards the eye.
function cameraAxes() {
  const [sinA, cosA, sinE, cosE] = [camera.azimuth, camera.elevation].flatMap(angle => [Math.sin(angle), Math.cos(angle)]);
  return [[cosA, sinA, 0], [-sinA * sinE, cosA * sinE, cosE], [sinA * cosE, -cosA * cosE, sinE]];
}

const exaggeration = () => (byId("stretch").value > 0 ? Number(byId("stretch").value) : 1);

// How a box, which has a range along each axis, fills a picture of this size. `whole` is the grid's size along each.
// There is no perspective: the `rows` and the `shift` turn a point, and the `scale` takes it to the range from -1 to 1.
function projection(box, whole, [width, height]) {
  const stretch = [1, 1, exaggeration()], halves = box.map(([low, high], axis) => (stretch[axis] * (high - low)) / 2);
  const flat = Math.hypot(halves[0], halves[1]), radius = Math.hypot(...halves) || 1;
  const tall = flat * Math.sin(FIRST_CAMERA.elevation) + halves[2] * Math.cos(FIRST_CAMERA.elevation);
  const pixels = camera.zoom * radius * Math.min((0.48 * width) / flat, (0.42 * height) / tall), axes = cameraAxes();
  const rows = axes.map(row => row.map((part, axis) => (part * stretch[axis]) / radius)), centre = box.map(([low, high]) => (low + high) / 2);
  const shift = rows.map((row, at) => (at === 2 ? 0 : -dot(row, centre) - dot(axes[at], camera.focus)));
  const scale = [(2 * pixels) / width, (2 * pixels) / height, radius / Math.hypot(...whole.map((size, axis) => size * stretch[axis]))];
  const place = point => [width / 2 + pixels * (dot(rows[0], point) + shift[0]), height / 2 - pixels * (dot(rows[1], point) + shift[1])];
  return { rows, shift, scale, pixels, place, radius };
}

// Lets the pointer and the keys move the camera over a `stage`. `pixels` gives those in a radius.
function steer(stage, pixels, redraw) {
  function turn(dx, dy) {
    camera.azimuth -= 0.008 * dx;
    camera.elevation = clamp(camera.elevation + 0.008 * dy, -Math.PI / 2, Math.PI / 2);
  }
  function pan(dx, dy) {
    const [right, up] = cameraAxes();
    camera.focus = camera.focus.map((own, axis) => own + (dy * up[axis] - dx * right[axis]) / pixels());
  }
  // What is so far from the middle of the picture stays there.
  function zoom(factor, x = 0, y = 0) {
    const allowed = clamp(factor * camera.zoom, 0.1, 1e4) / camera.zoom;
    pan(x / allowed - x, y / allowed - y);
    camera.zoom *= allowed;
  }
  const held = new Map();
  stage.onpointerdown = event => (held.set(event.pointerId, event), stage.setPointerCapture(event.pointerId));
  stage.onpointerup = stage.onpointercancel = event => held.delete(event.pointerId);
  stage.oncontextmenu = event => event.preventDefault();
  stage.addEventListener("pointermove", event => {
    const last = held.get(event.pointerId), other = [...held.values()].find(own => own !== last);
    if (!last) return;
    const dx = event.clientX - last.clientX, dy = event.clientY - last.clientY, gap = own => Math.hypot(own.clientX - other.clientX, own.clientY - other.clientY) || 1;
    if (other) pan(dx / 2, dy / 2), zoom(gap(event) / gap(last));
    else (event.shiftKey || event.buttons > 1 ? pan : turn)(dx, dy);
    held.set(event.pointerId, event);
    redraw();
  });
  stage.onwheel = event => {
    const { left, top, width, height } = stage.getBoundingClientRect();
    event.preventDefault();
    zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.clientX - left - width / 2, event.clientY - top - height / 2);
    redraw();
  };
  stage.onkeydown = event => {
    const step = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20] }[event.key], factor = { "+": 1.25, "=": 1.25, "-": 0.8 }[event.key];
    if ((!step && !factor) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    if (step) (event.shiftKey ? pan : turn)(...step);
    else zoom(factor);
    redraw();
  };
}
