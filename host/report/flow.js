
// The animation: its controls, and the picture of each frame.

const WALL_COLOURS = { container: [232, 235, 240], fixed: [176, 184, 196], moving: [132, 160, 200], floating: [240, 160, 70] };
const EDGE_COLOUR = [90, 101, 117, 255];
const KEY_HEIGHT = 90; // pixels under the picture
const BEADS_ACROSS = 1500, MOST_BEADS = 100000; // an edge is drawn as a row of small balls

const NO_WEBGL = "The picture cannot be shown, because this browser has no WebGL 2. Turn on graphics acceleration in its " +
  "settings, or open this file in another browser. The rest of the page does not need it.";

// Which fluids the solver treats as gases: those at least 50 times lighter than the densest fluid.
function gasesOf(fluids) {
  const densest = Math.max(...fluids.map(fluid => fluid?.density));
  return fluids.map(fluid => 50 * fluid?.density <= densest);
}

// `number` is "all" in results from before release 0.8, which store all walls as one mesh.
function kindOfWall({ walls = [] }, number) {
  const wall = number === "all" ? { container: walls.some(({ container }) => container) } : walls[number] ?? {};
  return wall.container ? "container" : wall.floating ? "floating" : wall.motion ? "moving" : "fixed";
}

// Returns a function that computes its value again only when its arguments change.
function memoize(compute) {
  let last = [], value;
  return (...given) => {
    if (given.length !== last.length || given.some((argument, k) => argument !== last[k])) value = compute(...last = given);
    return value;
  };
}

function makeCamera([low, high], view, width, height, spacing) {
  const middle = low.map((value, axis) => (value + high[axis]) / 2), size = minus(high, low).map(value => value + 4 * spacing);
  const [sy, cy, sp, cp] = [Math.sin(view.yaw), Math.cos(view.yaw), Math.sin(view.pitch), Math.cos(view.pitch)];
  const right = [cy, -sy, 0], down = [-sy * sp, -cy * sp, -cp], away = [sy * cp, cy * cp, -sp];
  const extent = direction => dot(direction.map(Math.abs), size);
  const scale = 0.96 * view.zoom * Math.min(width / extent(right), height / extent(down)); // pixels a metre
  const centre = [width * (0.5 + view.pan[0]), height * (0.5 + view.pan[1]), 0];
  const rows = [right, down, away].map((axis, k) => [...axis.map(part => scale * part), centre[k] - scale * dot(axis, middle)]);
  return { rows, scale, away, depth: 2 * scale * Math.hypot(...size), project: point => rows.map(row => dot(row, point) + row[3]) };
}

function beadsAlong(corners, creases, gap) {
  const points = [];
  for (const [from, to] of creases.map(ends => ends.map(end => pointAt(corners, end)))) {
    const step = minus(to, from), count = Math.ceil(Math.hypot(...step) / gap);
    for (let k = 0; k < count && points.length < 3 * MOST_BEADS; k++) points.push(...from.map((value, axis) => value + step[axis] * k / count));
  }
  return Float32Array.from(points);
}

// Returns a function from a frame to the wall as it then stands.
function wallOverTime(number, first, scene, space, beadGap) {
  const kind = kindOfWall(scene, number), cornersOf = memoize(packed => unpackPoints(packed, space));
  let creases;
  const beadsOf = memoize(corners => beadsAlong(corners, creases ??= creasesOf(unpackPoints(first, space)), beadGap));
  const faceOf = memoize((corners, place, level) => scene.dimensions === 2 ? flatFace(corners) : faceWithin(sectionOf(corners, place, level), place));
  return frame => {
    const corners = cornersOf(frame.walls?.[number] ?? first), colour = WALL_COLOURS[kind];
    return { kind, corners, colour, beads: () => beadsOf(corners), face: (place, level) => ({ corners: faceOf(corners, place, level), colour }) };
  };
}

function edgeBalls(...sets) {
  const points = new Float32Array(sets.reduce((sum, set) => sum + set.length, 0));
  sets.reduce((offset, set) => (points.set(set, offset), offset + set.length), 0);
  return { points, colours: new Uint8Array(4 * points.length / 3).map((_, k) => EDGE_COLOUR[k % 4]) };
}

// Four bytes a particle. `hidden` says of each fluid whether it is left out.
function coloursOf(water, field, range, hidden) {
  const kinds = decode(water.fluid ?? ""), bytes = range ? decode(water[field].data) : kinds;
  const shadeOf = value => SHADES[Math.max(0, Math.min(63, Math.floor(64 * (value - range[0]) / (range[1] - range[0]))))];
  const packColour = ([red, green, blue]) => 0xff000000 | blue << 16 | green << 8 | red;
  const palette = Int32Array.from(range ? fieldLevels(water[field]).map(shadeOf) : FLUID_COLOURS, packColour);
  const colours = new Int32Array(water.points.count);
  for (let k = 0; k < colours.length; k++) colours[k] = hidden[kinds[k] ?? 0] ? 0 : palette[bytes[k] ?? 0];
  return new Uint8Array(colours.buffer);
}

function addChoice(parent, label, names) {
  const select = add(parent, "select", { "aria-label": label });
  for (const name of names) add(select, "option", { value: name }, name);
  return select;
}

function addCheckbox(parent, label, checked) {
  return Object.assign(add(add(parent, "label", {}, `${label} `), "input", { type: "checkbox", "aria-label": label }), { checked });
}

function addControls(parent, frameCount, fluids, dimensions) {
  const row = add(parent, "div", { class: "controls" });
  const controls = {
    button: add(row, "button", {}, "Play"),
    frame: add(row, "input", { type: "range", min: 0, max: frameCount - 1, value: 0, "aria-label": "Frame" }),
    clock: add(row, "output"),
    field: addChoice(row, "Colour by", [...fluids.length > 1 ? ["fluid"] : [], "pressure", "speed"]),
    gas: gasesOf(fluids).includes(true) ? addCheckbox(row, "gas", dimensions === 2) : null, // in 3D it would hide the rest
  };
  if (dimensions === 2) return controls;
  const second = add(parent, "div", { class: "controls" });
  return { ...controls,
    cutAxis: addChoice(add(second, "label", {}, "cutting plane "), "Cutting plane", ["none", "x", "y", "z"]),
    cutPlace: add(second, "input", { type: "range", min: 0, max: 1000, value: 500, "aria-label": "Place of the cutting plane" }),
    cutLabel: add(second, "output"),
    seeThrough: addCheckbox(second, "see through walls", false),
  };
}

// The side that faces the viewer is cut away.
function cuttingPlane({ cutAxis, cutPlace, cutLabel }, [low, high], space, camera) {
  const axis = cutAxis ? cutAxis.selectedIndex - 1 : -1, plane = [0, 0, 0, -1];
  if (cutAxis) Object.assign(cutPlace, { disabled: axis < 0 });
  if (cutAxis) cutLabel.textContent = "";
  if (axis < 0) return plane;
  const place = space.places[axis], share = cutPlace.value / 1000, side = camera.away[place] > 0 ? -1 : 1;
  const at = low[place] + (high[place] - low[place]) * (space.signs[axis] > 0 ? share : 1 - share);
  cutLabel.textContent = `${cutAxis.value} = ${short(space.origin[axis] + space.signs[axis] * at)} m`;
  return Object.assign(plane, { [place]: side, 3: -side * at });
}

function followPointer(canvas, view, turns, redraw) {
  canvas.onpointerdown = event => canvas.setPointerCapture(event.pointerId);
  canvas.onpointermove = ({ buttons, shiftKey, movementX, movementY }) => {
    if (!buttons) return;
    if (turns && !shiftKey) {
      view.yaw += movementX / 150;
      view.pitch = Math.max(-1.57, Math.min(1.57, view.pitch + movementY / 150));
    } else {
      view.pan = [view.pan[0] + movementX / canvas.clientWidth, view.pan[1] + movementY / canvas.clientHeight];
    }
    redraw();
  };
  canvas.onwheel = event => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    const zoom = Math.max(0.2, Math.min(20, view.zoom * Math.exp(-event.deltaY / 500)));
    Object.assign(view, { pan: view.pan.map(share => share * zoom / view.zoom), zoom });
    redraw();
  };
}

function describeFlow({ frames, share, written }, dimensions) {
  return (dimensions === 3 ? "Drag to rotate, or with Shift to move" : "Drag to move") + "; Ctrl and scroll to zoom. " +
    (share < 1 ? `${short(100 * share, 2)} % of the particles are shown. ` : "") +
    (written > frames.length ? `${frames.length} of the ${written} frames are shown.` : "");
}

function showFlow(main, animation, scene) {
  const parent = add(main, "div");
  const { frames, share } = animation, { dimensions, spacing } = scene, isSolid = dimensions === 3;
  const starts = [frames[0].points, ...Object.values(frames[0].walls ?? {})];
  const space = makeSpace(scene, (starts.find(({ count }) => count) ?? starts[0]).min);
  const bounds = viewBounds(frames, space), size = minus(bounds[1], bounds[0]), width = 1800;
  const height = isSolid ? 920 : 2 * Math.round(Math.min(505, 20 + 900 * (size[2] + spacing) / (size[0] + spacing)));
  const canvas = add(parent, "canvas", { class: "flow", width, height: height + KEY_HEIGHT }), pen = canvas.getContext("2d");
  const fluids = [scene.fluid, ...scene.fluids ?? []], controls = addControls(parent, frames.length, fluids, dimensions);
  add(parent, "p", { class: "note" }, describeFlow(animation, dimensions));
  const view = { yaw: isSolid ? -0.5 : 0, pitch: isSolid ? 0.45 : 0, zoom: 1, pan: [0, 0] }, ranges = {};
  const wallsAt = Object.entries(frames[0].walls ?? {}).map(([number, first]) => wallOverTime(number, first, scene, space, Math.hypot(...size) / BEADS_ACROSS));
  const pointsOf = memoize(packed => unpackPoints(packed, space)), edgesOf = memoize(edgeBalls);
  const tintsOf = memoize((water, field, showsGas) => coloursOf(water, field, ranges[field], gasesOf(fluids).map(isGas => isGas && !showsGas)));
  let painter = null, playing = null, isQueued = false;

  function pictureOf(frame, walls, camera) {
    const water = frame.points ? frame : frames[0], meshes = isSolid ? walls : [];
    const isClear = ({ kind }) => kind === "container" || (controls.seeThrough.checked && kind !== "floating");
    const radius = 0.3 + Math.max(0.5, 0.7 * camera.scale * spacing / share ** (1 / dimensions));
    const cut = cuttingPlane(controls, bounds, space, camera), place = cut.slice(0, 3).findIndex(Boolean);
    const solids = isSolid ? walls.filter(wall => !isClear(wall)) : walls.filter(({ kind }) => kind !== "container").map(wall => wall.face());
    const behindCut = -cut[place] * (cut[3] + 2 / camera.scale); // by two pixels, so that a face there is kept
    if (place >= 0) solids.push(...solids.map(wall => wall.face(place, behindCut)));
    const balls = [{ points: pointsOf(water.points), colours: tintsOf(water, controls.field.value, controls.gas?.checked), radius }];
    if (meshes.some(isClear)) balls.push({ ...edgesOf(...meshes.filter(isClear).map(wall => wall.beads())), radius: 1.2 });
    return { camera: camera.rows, depth: camera.depth, cut, balls, solids, lit: Number(isSolid),
      backdrop: meshes.filter(isClear), shadow: Math.min(Math.max(4 * radius, camera.depth / 200), 60) };
  }

  // A browser may take a WebGL context away at any time, and then a new one is asked for.
  function paint(picture) {
    return painter?.(picture) ?? (painter = makePainter(width, height))?.(picture);
  }

  function reportNoWebgl() {
    clearInterval(playing);
    parent.replaceChildren();
    add(parent, "p", { class: "notice" }, NO_WEBGL);
  }

  function draw() {
    const frame = frames[controls.frame.value], field = controls.field.value, walls = wallsAt.map(wallAt => wallAt(frame));
    const camera = makeCamera(bounds, view, width, height, spacing), { project, scale } = camera;
    if (field !== "fluid") ranges[field] ??= colourRange(frames, field);
    const painted = paint(pictureOf(frame, walls, camera));
    if (!painted) return reportNoWebgl();
    pen.drawImage(painted, 0, 0);
    for (const { corners } of isSolid ? [] : walls) {
      traceSegments(pen, corners, project);
      strokeWith(pen, "#3a4554", 3);
    }
    if (frame.links) drawLinks(pen, unpackPoints(frame.links, space), project);
    for (const { name, points } of frame.marks || []) drawMark(pen, name, points.map(space.upright).map(project));
    pen.clearRect(0, height, width, KEY_HEIGHT);
    if (field === "fluid") drawFluidKey(pen, canvas, fluids);
    else drawKey(pen, canvas, ranges[field], { pressure: "pressure (Pa)", speed: "speed (m/s)" }[field]);
    drawScale(pen, canvas, scale);
    controls.clock.textContent = `t = ${short(frame.time)} s`;
  }

  function requestDraw() {
    if (isQueued) return;
    isQueued = true;
    requestAnimationFrame(() => {
      isQueued = false;
      draw();
    });
  }

  controls.button.onclick = () => {
    playing = playing ? clearInterval(playing) : setInterval(() => {
      if (!isQueued) controls.frame.value = (Number(controls.frame.value) + 1) % frames.length;
      requestDraw();
    }, Math.max(50, Math.min(200, 4000 / frames.length)));
    controls.button.textContent = playing ? "Pause" : "Play";
  };
  controls.frame.oninput = draw;
  for (const control of [controls.field, controls.gas, controls.cutAxis, controls.seeThrough]) if (control) control.onchange = draw;
  if (isSolid) controls.cutPlace.oninput = requestDraw;
  followPointer(canvas, view, isSolid, requestDraw);
  draw();
}
