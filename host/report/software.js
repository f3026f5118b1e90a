
// Draws the pictures of webgl.js into a depth buffer of its own, for a browser with no GPU.

const packColour = (red, green, blue) => 0xff000000 | Math.min(blue, 255) << 16 | Math.min(green, 255) << 8 | Math.min(red, 255);

// The pixels of a ball: their offsets, how far each stands out, and its light and its shine.
function ballStamp(radius, lit) {
  const reach = Math.floor(radius), rows = [];
  for (let y = -reach; y <= reach; y++)
    for (let x = -reach; x <= reach; x++) {
      const rest = 1 - (x * x + y * y) / radius ** 2, facing = Math.max(dot([x / radius, y / radius, -Math.sqrt(rest)], LIGHT), 0);
      if (rest >= 0) rows.push([x, y, radius * Math.sqrt(rest), lit ? 0.55 + 0.55 * facing : 1, lit ? 56 * facing ** 24 : 0]);
    }
  const column = (Kind, k) => Kind.from(rows, row => row[k]);
  return { reach, xs: column(Int32Array, 0), ys: column(Int32Array, 1), bulges: column(Float32Array, 2), lights: column(Float32Array, 3), shines: column(Float32Array, 4) };
}

// Only the nearest ball at each pixel is stamped, which leaves out most of those inside the water.
function paintBalls({ width, height, pixels, depths, nearest, centres }, { points, colours, radius }, picture) {
  const [[xx, xy, xz, x0], [yx, yy, yz, y0], [zx, zy, zz, z0]] = picture.camera, [cx, cy, cz, c0] = picture.cut;
  const { reach, xs, ys, bulges, lights, shines } = ballStamp(radius, picture.lit);
  nearest.fill(-1);
  for (let k = 0; k < points.length / 3; k++) {
    const px = points[3 * k], py = points[3 * k + 1], pz = points[3 * k + 2];
    const x = Math.floor(xx * px + xy * py + xz * pz + x0), y = Math.floor(yx * px + yy * py + yz * pz + y0);
    if (x < 0 || x >= width || y < 0 || y >= height || !colours[4 * k + 3] || cx * px + cy * py + cz * pz + c0 > 0) continue;
    const at = y * width + x, depth = zx * px + zy * py + zz * pz + z0;
    if (nearest[at] >= 0 && centres[at] <= depth) continue;
    nearest[at] = k;
    centres[at] = depth;
  }
  for (let y = 0, at = 0; y < height; y++)
    for (let x = 0; x < width; x++, at++) {
      const k = nearest[at], depth = centres[at];
      if (k < 0) continue;
      const isInside = x >= reach && x < width - reach && y >= reach && y < height - reach;
      for (let n = 0; n < xs.length; n++) {
        if (!isInside && (x + xs[n] < 0 || x + xs[n] >= width || y + ys[n] < 0 || y + ys[n] >= height)) continue;
        const to = at + ys[n] * width + xs[n];
        if (depth - bulges[n] >= depths[to]) continue;
        depths[to] = depth - bulges[n];
        pixels[to] = packColour(colours[4 * k] * lights[n] + shines[n], colours[4 * k + 1] * lights[n] + shines[n], colours[4 * k + 2] * lights[n] + shines[n]);
      }
    }
}

// The span of a row of pixels that a triangle covers.
function spanAt(corners, y) {
  let left = Infinity, right = -Infinity;
  for (let side = 0; side < 3; side++) {
    const from = corners[side], to = corners[(side + 1) % 3];
    if (from[1] <= y === to[1] <= y) continue;
    const x = from[0] + (to[0] - from[0]) * (y - from[1]) / (to[1] - from[1]);
    left = Math.min(left, x);
    right = Math.max(right, x);
  }
  return [left, right];
}

function paintMesh({ width, height, pixels, depths }, mesh, picture, keepsFarthest) {
  const place = (row, point) => dot(row, point) + row[3];
  const pastCut = picture.camera.map(row => dot(row, picture.cut) / dot(row, row)); // its slope along the camera's axes
  const cutOffset = picture.cut[3] - dot(pastCut, picture.camera.map(row => row[3]));
  for (let k = 0; k < mesh.corners.length / 3; k += 3) {
    const corners = [k, k + 1, k + 2].map(index => pointAt(mesh.corners, index)).map(point => picture.camera.map(row => place(row, point)));
    const [first, second, third] = corners, normal = cross(minus(second, first), minus(third, first));
    if (!normal[2]) continue;
    const light = 0.78 - 0.24 * Math.sign(normal[2]) * dot(normal, LIGHT) / Math.sqrt(dot(normal, normal));
    const colour = packColour(...mesh.colour.map(channel => channel * light)), slopeX = -normal[0] / normal[2], slopeY = -normal[1] / normal[2];
    const bottom = Math.min(Math.max(first[1], second[1], third[1]), height);
    for (let y = Math.max(Math.round(Math.min(first[1], second[1], third[1])), 0); y < bottom; y++) {
      const [left, right] = spanAt(corners, y + 0.5), rowDepth = first[2] + slopeY * (y + 0.5 - first[1]) + slopeX * (0.5 - first[0]);
      for (let x = Math.max(Math.round(left), 0), end = Math.min(Math.round(right), width); x < end; x++) {
        const at = y * width + x, depth = rowDepth + slopeX * x;
        const shows = keepsFarthest ? depths[at] === Infinity || depth > depths[at] : depth <= depths[at];
        if (!shows || pastCut[0] * x + pastCut[1] * y + pastCut[2] * depth + cutOffset > 0) continue;
        depths[at] = depth;
        pixels[at] = colour;
      }
    }
  }
}

function shadeHollows({ width, height, pixels, depths }, shadow) {
  const taps = Int32Array.from(SHADOW_TAPS, ([x, y]) => Math.round(shadow * y) * width + Math.round(shadow * x));
  const margin = Math.ceil(shadow) * (width + 1);
  for (let at = margin; at < width * height - margin; at++) {
    const depth = depths[at], pixel = pixels[at];
    let hollow = 0;
    for (let k = 0; depth < Infinity && k < taps.length; k++) {
      const deeper = (depth - (depths[at + taps[k]] + depths[at - taps[k]]) / 2) / shadow;
      if (deeper > 0.1 && deeper < 2) hollow += Math.min(deeper - 0.1, 2 - deeper);
    }
    const light = 1 - 0.1 * hollow;
    if (hollow) pixels[at] = packColour((pixel & 255) * light, (pixel >> 8 & 255) * light, (pixel >> 16 & 255) * light);
  }
}

// Returns a function from a picture to a canvas.
function makeSoftwarePainter(width, height) {
  const canvas = Object.assign(document.createElement("canvas"), { width, height }), image = new ImageData(width, height);
  const sheet = { width, height, pixels: new Int32Array(image.data.buffer), depths: new Float32Array(width * height),
    nearest: new Int32Array(width * height), centres: new Float32Array(width * height) };
  return picture => {
    sheet.pixels.fill(-1);
    sheet.depths.fill(Infinity);
    for (const mesh of picture.backdrop) paintMesh(sheet, mesh, picture, true);
    for (const mesh of picture.solids) paintMesh(sheet, mesh, picture, false);
    for (const balls of picture.balls) paintBalls(sheet, balls, picture);
    if (picture.lit) shadeHollows(sheet, picture.shadow);
    canvas.getContext("2d").putImageData(image, 0, 0);
    return canvas;
  };
}
