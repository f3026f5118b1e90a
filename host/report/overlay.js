
// The 2D overlay on the picture: outlines, links, probes, the colour key and the scale bar.

const VIRIDIS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
const SHADES = Array.from({ length: 64 }, (_, k) => {
  const at = k / 63 * 3.999, below = VIRIDIS[Math.floor(at)], above = VIRIDIS[Math.floor(at) + 1];
  return below.map((value, channel) => Math.round(value + (at % 1) * (above[channel] - value)));
});

// Okabe and Ito's palette, which colour-blind readers can tell apart.
const FLUID_COLOURS = [[0, 114, 178], [230, 159, 0], [0, 158, 115], [213, 94, 0], [204, 121, 167], [86, 180, 233], [240, 228, 66], [85, 85, 85]];

// Each two points are the ends of a segment.
function traceSegments(pen, points, project) {
  pen.beginPath();
  for (let k = 0, last = []; k < points.length / 3; k += 2) {
    const [from, to] = [k, k + 1].map(end => project(pointAt(points, end)));
    if (from[0] !== last[0] || from[1] !== last[1]) pen.moveTo(from[0], from[1]);
    pen.lineTo(to[0], to[1]);
    last = to;
  }
}

function strokeWith(pen, strokeStyle, lineWidth) {
  Object.assign(pen, { strokeStyle, lineWidth, lineCap: "round", lineJoin: "round" }).stroke();
}

// A joint is one point, and shows as a dot.
function drawLinks(pen, points, project) {
  traceSegments(pen, points, project);
  for (let k = 0; k < points.length / 3; k += 2) {
    const [from, to] = [k, k + 1].map(end => project(pointAt(points, end)));
    if (Math.hypot(to[0] - from[0], to[1] - from[1]) > 0) continue;
    pen.moveTo(from[0] + 4, from[1]);
    pen.arc(from[0], from[1], 4, 0, 7);
  }
  strokeWith(pen, "#fff", 7);
  strokeWith(pen, "#c0392b", 4);
}

// Draws a probe as a point, a line or a box. Bit k of a corner's index says which end of axis k it is at.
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
    pen.fillStyle = `rgb(${shade})`;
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
    pen.fillStyle = `rgb(${FLUID_COLOURS[k]})`;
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
