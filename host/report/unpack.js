
// Decodes the frames that animation.c packs. Points become flat arrays of three coordinates: right, depth and height.

const minus = (a, b) => a.map((value, axis) => value - b[axis]);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (u, v) => [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
const pointAt = (points, k) => [points[3 * k], points[3 * k + 1], points[3 * k + 2]];

function decode(text) {
  const binary = atob(text), bytes = new Uint8Array(binary.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = binary.charCodeAt(k);
  return bytes;
}

// Maps the scene's axes to right, depth and height, each with a sign. In 3D, height is against gravity.
// `origin` is near the water, so that single precision holds a scene in map coordinates.
function makeSpace({ dimensions, gravity }, origin) {
  const sizes = gravity.map(Math.abs), up = sizes.lastIndexOf(Math.max(...sizes)), sign = gravity[up] > 0 ? -1 : 1;
  const places = dimensions === 2 ? [0, 2] : [0, 1, 2].map(axis => (axis + 2 - up) % 3);
  const signs = places.map(place => dimensions === 2 || place === 0 ? 1 : sign);
  const upright = point => {
    const placed = [0, 0, 0];
    places.forEach((place, axis) => { placed[place] = signs[axis] * (point[axis] - origin[axis]); });
    return placed;
  };
  return { dimensions, origin, places, signs, upright };
}

function unpackPoints({ count, min, quantum, data }, { dimensions, places, signs, upright }) {
  const bytes = decode(data), points = new Float32Array(3 * count), quanta = [0, 0, 0], low = upright(min);
  for (let k = 0, next = 0; k < count; k++)
    for (let axis = 0; axis < dimensions; axis++) {
      let packed = 0;
      for (let shift = 0, byte = 128; byte > 127; shift += 7) packed |= ((byte = bytes[next++]) & 127) << shift;
      quanta[axis] += (packed >>> 1) ^ -(packed & 1);
      points[3 * k + places[axis]] = low[places[axis]] + signs[axis] * quantum * quanta[axis];
    }
  return points;
}

// The value that each of the 256 bytes of a packed field decodes to.
function fieldLevels({ largest }) {
  return Array.from({ length: 256 }, (_, byte) => {
    const root = (byte << 24 >> 24) / 127;
    return largest * root * Math.abs(root);
  });
}

// Pairs of corner indices: the creases and open edges of a surface of triangles.
function creasesOf(corners) {
  const edges = new Map();
  for (let k = 0; k < corners.length / 3; k += 3) {
    const first = pointAt(corners, k), normal = cross(minus(pointAt(corners, k + 1), first), minus(pointAt(corners, k + 2), first));
    for (let side = 0; side < 3 && dot(normal, normal) > 0; side++) {
      const ends = [k + side, k + (side + 1) % 3], key = ends.map(end => String(pointAt(corners, end))).sort().join();
      const other = edges.get(key);
      if (other && dot(other.normal, normal) ** 2 > 0.7 * dot(normal, normal) * dot(other.normal, other.normal)) edges.delete(key);
      else edges.set(key, { ends, normal });
    }
  }
  return [...edges.values()].map(edge => edge.ends);
}

// The box that the camera frames. It holds the walls, the first frame, and all but the outermost 1 % of the water in later ones.
function viewBounds(frames, space) {
  const low = [Infinity, Infinity, Infinity], high = low.map(value => -value);
  const include = (packed, trim) => {
    const points = unpackPoints(packed, space), stride = trim ? Math.ceil(packed.count / 5000) : 1;
    for (let axis = 0; axis < 3 && packed.count; axis++) {
      const sorted = Float32Array.from({ length: Math.ceil(packed.count / stride) }, (_, k) => points[3 * k * stride + axis]).sort();
      const skip = Math.floor(trim * sorted.length);
      low[axis] = Math.min(low[axis], sorted[skip]);
      high[axis] = Math.max(high[axis], sorted[sorted.length - 1 - skip]);
    }
  };
  frames.forEach((frame, index) => {
    if (index % Math.ceil(frames.length / 12) && index !== frames.length - 1) return;
    if (frame.points) include(frame.points, index ? 0.01 : 0);
    for (const wall of Object.values(frame.walls ?? {})) include(wall, 0);
  });
  return low[0] <= high[0] ? [low, high] : [[0, 0, 0], [0, 0, 0]];
}

// The range of the colour scale for the whole run, from the 5th and 99th percentiles of a sample.
function colourRange(frames, field) {
  const sample = frames.filter(frame => frame[field]).flatMap(frame => {
    const bytes = decode(frame[field].data), levels = fieldLevels(frame[field]), stride = Math.ceil(bytes.length / 500);
    return Array.from({ length: bytes.length && Math.ceil(bytes.length / stride) }, (_, k) => levels[bytes[k * stride]]);
  });
  const sorted = Float64Array.from(sample).sort();
  const low = sorted[Math.floor(0.05 * sorted.length)] || 0, high = sorted[Math.floor(0.99 * sorted.length)] || 0;
  return [low < -0.3 * Math.abs(high) ? low : 0, high > 0 ? high : Math.abs(low) || 1];
}
