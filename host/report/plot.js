
"use strict";

// Users' text only ever goes in as text nodes.
function add(parent, tag, attributes = {}, text = "") {
  const inSvg = tag === "svg" || parent instanceof SVGElement;
  const node = inSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function short(value, digits = 4) {
  const size = Math.abs(value), rounded = Number(value.toPrecision(digits));
  return size !== 0 && (size < 1e-3 || size >= 1e6) ? rounded.toExponential() : String(rounded);
}

const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444", "#8a5a2b"];
const colourOf = k => PALETTE[k] || `hsl(${(k * 137.5) % 360} 60% 42%)`;

function roundStep(span) {
  const power = 10 ** Math.floor(Math.log10(span));
  return power * [1, 2, 5, 10].find(factor => factor * power >= span * 0.999);
}

// Maps values to pixels from `start` to `end`, with round ticks.
function makeAxis(values, start, end, logarithmic) {
  const warp = logarithmic ? Math.log10 : value => value;
  let low = Infinity, high = -Infinity;
  for (const value of values.map(warp).filter(Number.isFinite)) {
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  if (low > high) low = high = 0;
  if (high - low <= 1e-8 * Math.abs(high)) [low, high] = [low - (Math.abs(low) / 10 || 1), high + (Math.abs(high) / 10 || 1)];
  const step = logarithmic ? Math.ceil((high - low) / 6) : roundStep((high - low) / 6);
  const first = Math.floor(low / step + 1e-6), last = Math.max(Math.ceil(high / step - 1e-6), first + 1), ticks = [];
  for (let k = first; k <= last; k++) ticks.push(logarithmic ? 10 ** (k * step) : k * step);
  return { ticks, at: value => start + (end - start) * (warp(value) / step - first) / (last - first) };
}

// Each curve is {label, points: [x, y, x, y, ...]}, where null leaves a gap.
function plot(parent, { title, xLabel = "time (s)", yLabel, curves, logX, logY, marks }) {
  curves = curves.filter(curve => curve.points && curve.points.length);
  if (!curves.length) return;
  const figure = add(parent, "figure");
  add(figure, "figcaption", {}, title);
  const svg = add(figure, "svg", { viewBox: "0 0 520 270", role: "img", "aria-label": title });
  const coordinates = side => curves.flatMap(curve => curve.points.filter((value, k) => k % 2 === side && value !== null));
  const x = makeAxis(coordinates(0), 78, 500, logX), y = makeAxis(coordinates(1), 226, 10, logY);
  for (const tick of x.ticks) {
    add(svg, "path", { d: `M${x.at(tick)} 10V226`, stroke: "#e6eaf0" });
    add(svg, "text", { x: x.at(tick), y: 243, "text-anchor": "middle" }, short(tick, 8));
  }
  for (const tick of y.ticks) {
    add(svg, "path", { d: `M78 ${y.at(tick)}H500`, stroke: "#e6eaf0" });
    add(svg, "text", { x: 73, y: y.at(tick) + 4, "text-anchor": "end" }, short(tick, 8));
  }
  add(svg, "text", { x: 289, y: 263, "text-anchor": "middle" }, xLabel);
  add(svg, "text", { transform: "translate(12 118) rotate(-90)", "text-anchor": "middle" }, yLabel);
  const legend = add(figure, "div", { class: "legend" });
  curves.forEach(({ label, points, colour }, index) => {
    const stroke = colour || colourOf(index);
    let path = "", pen = "M";
    for (let k = 0; k < points.length; k += 2) {
      const cx = x.at(points[k]), cy = y.at(points[k + 1]);
      const present = points[k + 1] !== null && Number.isFinite(cx + cy);
      if (present) path += `${pen}${cx.toFixed(1)} ${cy.toFixed(1)}`;
      if (present && (marks || points.length === 2)) add(svg, "circle", { cx, cy, r: 3, fill: stroke });
      pen = present ? "L" : "M";
    }
    add(svg, "path", { d: path, fill: "none", stroke, "stroke-width": 1.5, "stroke-linejoin": "round" });
    if (label) addLegendEntry(legend, label, stroke);
  });
}

function addLegendEntry(legend, label, colour) {
  const entry = add(legend, "span");
  add(entry, "i").style.background = colour;
  entry.append(label);
}
