
// The animation: particles and walls on a canvas.

const VIRIDIS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
const SHADES = Array.from({ length: 64 }, (_, k) => {
  const at = k / 63 * 3.999, below = VIRIDIS[Math.floor(at)], above = VIRIDIS[Math.floor(at) + 1];
  return `rgb(${below.map((value, channel) => Math.round(value + (at % 1) * (above[channel] - value)))})`;
});

// Okabe and Ito's palette, which colour-blind readers can tell apart.
const FLUID_COLOURS = ["#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#f0e442", "#555555"];

function decode(text, Kind) {
  const binary = atob(text), bytes = new Uint8Array(binary.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = binary.charCodeAt(k);
  return new Kind(bytes.buffer);
}

// Returns a function that takes a point to [right, depth, height]. In 3D, height is against gravity.
function uprighter({ dimensions, gravity }) {
  if (dimensions === 2) return ([x, y]) => [x, 0, y];
  const sizes = gravity.map(Math.abs), up = sizes.lastIndexOf(Math.max(...sizes)), sign = gravity[up] > 0 ? -1 : 1;
  return point => [point[(up + 1) % 3], sign * point[(up + 2) % 3], sign * point[up]];
}

function unpackPoints({ min, size, data }, scene) {
  const packed = decode(data, Uint16Array), points = [], upright = uprighter(scene);
  const at = (k, axis) => min[axis] + size[axis] * packed[k + axis] / 65535;
  for (let k = 0; k < packed.length; k += scene.dimensions) points.push(upright([at(k, 0), at(k, 1), at(k, 2)]));
  return points;
}

function unpackValues({ largest, data }) {
  return Float32Array.from(decode(data, Int8Array), value => largest * value * Math.abs(value) / 127 ** 2);
}

const minus = (a, b) => a.map((value, axis) => value - b[axis]);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

// Pairs of corner indices: every segment in 2D, and in 3D the creases and open edges.
function outline(corners, dimensions) {
  if (dimensions === 2) return corners.flatMap((_, k) => k % 2 ? [] : [[k, k + 1]]);
  const edges = new Map();
  for (let k = 0; k < corners.length; k += 3) {
    const u = minus(corners[k + 1], corners[k]), v = minus(corners[k + 2], corners[k]);
    const normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
    for (let side = 0; side < 3 && dot(normal, normal) > 0; side++) {
      const ends = [k + side, k + (side + 1) % 3], key = ends.map(end => String(corners[end])).sort().join();
      const other = edges.get(key);
      if (other && dot(other.normal, normal) ** 2 > 0.85 * dot(normal, normal) * dot(other.normal, other.normal)) edges.delete(key);
      else edges.set(key, { ends, normal });
    }
  }
  return [...edges.values()].map(edge => edge.ends);
}

// Holds the walls and the first frame, and nearly all of the water later; spray may leave it.
function viewBounds(frames, scene) {
  const low = [Infinity, Infinity, Infinity], high = low.map(value => -value);
  frames.forEach((frame, index) => {
    if (index % Math.ceil(frames.length / 12) && index !== frames.length - 1) return;
    for (const [packed, trim] of [[frame.points, index ? 0.01 : 0], [frame.walls, 0]]) {
      const points = packed ? unpackPoints(packed, scene) : [];
      for (let axis = 0; axis < 3 && points.length; axis++) {
        const sorted = Float64Array.from(points, point => point[axis]).sort(), skip = Math.floor(trim * sorted.length);
        low[axis] = Math.min(low[axis], sorted[skip]);
        high[axis] = Math.max(high[axis], sorted[sorted.length - 1 - skip]);
      }
    }
  });
  return [low, high];
}

// One range for the whole run, leaving out its rarest extremes.
function colourRange(frames, field) {
  const sample = frames.filter(frame => frame[field]).flatMap(frame => {
    const values = unpackValues(frame[field]), stride = Math.ceil(values.length / 500);
    return Array.from(values.filter((_, k) => k % stride === 0));
  });
  const sorted = Float64Array.from(sample).sort();
  const low = sorted[Math.floor(0.05 * sorted.length)] || 0, high = sorted[Math.floor(0.99 * sorted.length)] || 0;
  return [low < -0.3 * Math.abs(high) ? low : 0, high > 0 ? high : Math.abs(low) || 1];
}

// Returns a function from a point to [x, y, depth] in pixels; its `scale` is pixels a metre.
function makeCamera([low, high], view, canvas, spacing) {
  const middle = low.map((value, axis) => (value + high[axis]) / 2), size = minus(high, low).map(value => value + 4 * spacing);
  const [sy, cy, sp, cp] = [Math.sin(view.yaw), Math.cos(view.yaw), Math.sin(view.pitch), Math.cos(view.pitch)];
  const right = [cy, -sy, 0], up = [sy * sp, cy * sp, cp], away = [sy * cp, cy * cp, -sp];
  const extent = direction => dot(direction.map(Math.abs), size), height = canvas.height - 90;
  const scale = 0.96 * view.zoom * Math.min(canvas.width / extent(right), height / extent(up));
  const camera = point => {
    const offset = minus(point, middle);
    return [canvas.width / 2 + scale * dot(offset, right), height / 2 + 10 - scale * dot(offset, up), dot(offset, away)];
  };
  return Object.assign(camera, { scale });
}

function drawWalls(pen, corners, edges, dimensions) {
  pen.fillStyle = "rgba(90, 101, 117, 0.07)";
  for (let k = 0; dimensions === 3 && k < corners.length; k += 3) {
    pen.beginPath();
    corners.slice(k, k + 3).forEach(([x, y]) => pen.lineTo(x, y));
    pen.fill();
  }
  pen.beginPath();
  for (const [from, to] of edges) {
    pen.moveTo(corners[from][0], corners[from][1]);
    pen.lineTo(corners[to][0], corners[to][1]);
  }
  Object.assign(pen, { strokeStyle: "#3a4554", lineWidth: dimensions === 3 ? 1.5 : 3, lineCap: "round" });
  pen.stroke();
}

// A probe: a point, the ends of a line, or the corners of a box, numbered by a bit an axis.
function drawMark(pen, name, points) {
  Object.assign(pen, { strokeStyle: "#c0392b", fillStyle: "#c0392b", lineWidth: 3, font: "bold 24px system-ui, sans-serif", textAlign: "left" });
  pen.beginPath();
  if (points.length === 1) pen.arc(points[0][0], points[0][1], 8, 0, 7);
  points.forEach(([x, y], corner) => [1, 2, 4].filter(bit => corner & bit).forEach(bit => {
    pen.moveTo(x, y);
    pen.lineTo(points[corner - bit][0], points[corner - bit][1]);
  }));
  pen.stroke();
  pen.fillText(name, points.at(-1)[0] + 12, points.at(-1)[1] - 8);
}

function drawKey(pen, { width, height }, [low, high], label) {
  SHADES.forEach((shade, k) => {
    pen.fillStyle = shade;
    pen.fillRect(width - 560 + 6 * k, height - 46, 7, 22);
  });
  Object.assign(pen, { fillStyle: "#1c2430", font: "22px system-ui, sans-serif", textAlign: "right" });
  pen.fillText(`${label}   ${short(low, 3)}`, width - 572, height - 27);
  pen.textAlign = "left";
  pen.fillText(short(high, 3), width - 164, height - 27);
}

function drawFluidKey(pen, { width, height }, fluids) {
  Object.assign(pen, { font: "22px system-ui, sans-serif", textAlign: "left" });
  fluids.forEach(({ name }, k) => {
    const left = width - 175 * (fluids.length - k);
    pen.fillStyle = FLUID_COLOURS[k];
    pen.fillRect(left, height - 46, 22, 22);
    pen.fillStyle = "#1c2430";
    pen.fillText(name ?? "fluid", left + 30, height - 27, 135);
  });
}

function drawScale(pen, { height }, scale) {
  const length = roundStep(120 / scale);
  Object.assign(pen, { fillStyle: "#1c2430", font: "22px system-ui, sans-serif", textAlign: "left" });
  pen.fillRect(30, height - 37, length * scale, 4);
  pen.fillText(`${short(length)} m`, 42 + length * scale, height - 27);
}

// Returns a function from a particle's index to its colour.
function coloursOf(water, kinds, field, range) {
  if (field === "fluid") return k => FLUID_COLOURS[kinds[k] ?? 0];
  const values = unpackValues(water[field]), [low, high] = range;
  return k => SHADES[Math.max(0, Math.min(63, Math.floor(64 * (values[k] - low) / (high - low))))];
}

// As the solver has it: at least 50 times lighter than the densest fluid.
function gasesOf(fluids) {
  const densest = Math.max(...fluids.map(fluid => fluid?.density));
  return fluids.map(fluid => 50 * fluid?.density <= densest);
}

function showFlow(parent, { frames, share }, scene) {
  const { dimensions, spacing } = scene;
  const bounds = viewBounds(frames, scene), size = minus(bounds[1], bounds[0]);
  const height = dimensions === 3 ? 1000 : Math.round(Math.min(1100, 130 + 1800 * (size[2] + spacing) / (size[0] + spacing)));
  const canvas = add(parent, "canvas", { class: "flow", width: 1800, height }), pen = canvas.getContext("2d");
  const controls = add(parent, "div", { class: "controls" }), button = add(controls, "button", {}, "Play");
  const slider = add(controls, "input", { type: "range", min: 0, max: frames.length - 1, value: 0, "aria-label": "Frame" });
  const clock = add(controls, "output"), field = add(controls, "select", { "aria-label": "Colour by" });
  const labels = { pressure: "pressure (Pa)", speed: "speed (m/s)" }, ranges = {};
  const fluids = [scene.fluid, ...scene.fluids ?? []], isMixture = fluids.length > 1;
  for (const name of [...isMixture ? ["fluid"] : [], ...Object.keys(labels)]) add(field, "option", { value: name }, name);
  const gases = gasesOf(fluids), gasBox = gases.includes(true) && add(add(controls, "label", {}, "gas "), "input", { type: "checkbox" });
  if (gasBox) Object.assign(gasBox, { checked: dimensions === 2, onchange: draw }); // in 3D it would hide the rest
  add(parent, "p", { class: "note" }, (dimensions === 3 ? "Drag to rotate; Ctrl and scroll to zoom. " : "") +
    (share < 1 ? `${short(100 * share, 2)} % of the particles are shown.` : ""));
  const view = dimensions === 3 ? { yaw: -0.5, pitch: 0.45, zoom: 1 } : { yaw: 0, pitch: 0, zoom: 1 };
  const edges = frames[0].walls ? outline(unpackPoints(frames[0].walls, scene), dimensions) : [];

  function draw() {
    const frame = frames[slider.value], water = frame.points ? frame : frames[0], camera = makeCamera(bounds, view, canvas, spacing);
    const range = field.value === "fluid" ? null : ranges[field.value] ??= colourRange(frames, field.value);
    const kinds = decode(water.fluid ?? "", Uint8Array), isShown = k => !gasBox || gasBox.checked || !gases[kinds[k] ?? 0];
    const points = unpackPoints(water.points, scene).map(camera), colourOf = coloursOf(water, kinds, field.value, range);
    const radius = Math.max(1, (dimensions === 3 ? 0.75 : 0.62) * camera.scale * spacing / share ** (1 / dimensions));
    const order = points.map((_, k) => k).filter(isShown), walls = frame.walls || frames[0].walls;
    if (dimensions === 3) order.sort((a, b) => points[b][2] - points[a][2]);
    pen.clearRect(0, 0, canvas.width, canvas.height);
    for (const k of order) {
      pen.fillStyle = colourOf(k);
      pen.beginPath();
      pen.arc(points[k][0], points[k][1], radius, 0, 7);
      pen.fill();
    }
    const corners = walls ? unpackPoints(walls, scene).map(camera) : [];
    drawWalls(pen, corners, edges.filter(ends => ends.every(end => end < corners.length)), dimensions);
    for (const { name, points } of frame.marks || []) drawMark(pen, name, points.map(uprighter(scene)).map(camera));
    if (range) drawKey(pen, canvas, range, labels[field.value]);
    else drawFluidKey(pen, canvas, fluids);
    drawScale(pen, canvas, camera.scale);
    clock.textContent = `t = ${short(frame.time)} s`;
  }

  let timer = null;
  button.onclick = () => {
    timer = timer ? clearInterval(timer) : setInterval(() => {
      slider.value = (Number(slider.value) + 1) % frames.length;
      draw();
    }, 60);
    button.textContent = timer ? "Pause" : "Play";
  };
  slider.oninput = field.onchange = draw;
  canvas.onpointermove = event => {
    if (dimensions === 2 || !event.buttons) return;
    view.yaw += event.movementX / 150;
    view.pitch = Math.max(-1.57, Math.min(1.57, view.pitch + event.movementY / 150));
    draw();
  };
  canvas.onwheel = event => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    view.zoom = Math.max(0.2, Math.min(20, view.zoom * Math.exp(-event.deltaY / 500)));
    draw();
  };
  draw();
}
