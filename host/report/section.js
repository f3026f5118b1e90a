
// Solid faces for walls that a plane cuts, and for walls in 2D. A segment is two points.

// Where the plane at `level` along the axis `place` meets the triangles.
function sectionOf(corners, place, level) {
  const segments = [];
  for (let k = 0; k < corners.length / 3; k += 3) {
    const isAbove = [0, 1, 2].map(side => corners[3 * (k + side) + place] > level), ends = [];
    for (let side = 0; side < 3; side++) {
      if (isAbove[side] === isAbove[(side + 1) % 3]) continue;
      const edge = [side, (side + 1) % 3].map(end => pointAt(corners, k + end));
      const [low, high] = isAbove[side] ? edge.reverse() : edge; // so that both triangles of an edge agree
      ends.push(low.map((value, axis) => axis === place ? level : value + (high[axis] - value) * (level - low[place]) / (high[place] - low[place])));
    }
    if (ends.length) segments.push(ends);
  }
  return segments;
}

function isClosed(segments) {
  const loose = new Set();
  for (const end of segments.flat().map(String)) if (!loose.delete(end)) loose.add(end);
  return loose.size === 0;
}

// Triangulates the area that the segments enclose, by cutting it into trapezoids. An open outline gives none.
function faceWithin(segments, place) {
  const up = (place + 1) % 3, across = (place + 2) % 3, corners = [];
  const levels = isClosed(segments) ? [...new Set(segments.flat().map(end => end[up]))].sort((a, b) => a - b) : [];
  const at = ([from, to], level) => from.map((value, axis) => value + (to[axis] - value) * (level - from[up]) / (to[up] - from[up]));
  for (let k = 1; k < levels.length; k++) {
    const middle = (levels[k - 1] + levels[k]) / 2;
    const sides = segments.filter(([from, to]) => from[up] < middle !== to[up] < middle).map(segment => [at(segment, levels[k - 1]), at(segment, levels[k])]);
    sides.sort((a, b) => a[0][across] + a[1][across] - b[0][across] - b[1][across]);
    for (let n = 1; n < sides.length; n += 2) {
      const [left, right] = [sides[n - 1], sides[n]];
      corners.push(...left[0], ...right[0], ...right[1], ...left[0], ...right[1], ...left[1]);
    }
  }
  return Float32Array.from(corners);
}

function flatFace(corners) {
  return faceWithin(Array.from({ length: corners.length / 6 }, (_, k) => [pointAt(corners, 2 * k), pointAt(corners, 2 * k + 1)]), 1);
}
