
// The page of a run, a sweep or a preview.

const curveOf = (table, name) => ((table || []).find(([column]) => column === name) || [])[1];
const columnsOf = (table, pattern) => table.filter(([name]) => pattern.test(name)).map(([label, points]) => ({ label, points }));
const perDepth = (scene, unit) => scene.dimensions === 2 ? `${unit} per m` : unit;

// Each probe's columns, in the order in which the scene lists the probes.
function probePlots({ scene, probes }) {
  const units = { pressure: "Pa", velocity: "m/s", level: "m", force: perDepth(scene, "N"), front: "m",
    centroid: "m", torque: perDepth(scene, "N m"), volume: perDepth(scene, "m³"), flow: perDepth(scene, "m³/s") };
  let next = 0;
  return (scene.probes || []).map(({ name, type }) => {
    const count = ["velocity", "force", "centroid"].includes(type) ? scene.dimensions : type === "torque" && scene.dimensions === 3 ? 3 : 1;
    return { name, type, yLabel: `${type} (${units[type]})`, curves: columnsOf(probes.slice(next, next += count), /^/) };
  });
}

function addTable(parent, rows) {
  const table = add(parent, "table");
  for (const [name, value] of rows) {
    const row = add(table, "tr");
    add(row, "th", {}, name);
    add(row, "td", {}, value);
  }
}

function showCost(main, { scene, summary }) {
  const { device, seconds, steps } = summary, rate = (summary.particle_steps ?? summary.particles * steps) / seconds.stepping;
  add(main, "h2", {}, "Device and cost");
  addTable(main, [
    ["Program", summary.program],
    ["Device", `${device.name} (${device.type}), ${device.precision} precision`],
    ["Particles", summary.most_particles ? `${summary.particles} at the start and ${summary.most_particles} at most; ${summary.particles_lost} were lost`
      : `${summary.particles}, of which ${summary.particles_lost} were lost`],
    ["Steps", `${steps} of ${short(scene.integrator.dt)} s, of which ${summary.halved_steps} were halved`],
    ...summary.max_compression === undefined ? [] : [["Greatest compression", `${short(100 * summary.max_compression, 2)} %`]],
    ["Force evaluations", summary.force_evaluations],
    ["Clock time", `set-up ${short(seconds.setup, 3)} s, stepping ${short(seconds.stepping, 3)} s, output ${short(seconds.output, 3)} s`],
    ["Rate", rate > 0 ? `${short(rate / 1e6, 3)} million particle-steps/s` : "no steps were taken"],
  ]);
}

function showSettings(main, scene, heading) {
  add(main, "h2", {}, heading);
  add(main, "pre", {}, JSON.stringify(scene, null, 2).replace(/\[\n[^[\]{}]*\n *\]/g, list => list.replace(/\n */g, " ")));
}

function showNotices(main, notices = []) {
  for (const notice of notices) add(main, "p", { class: "notice" }, notice);
}

function showPreview(main, { scene, plan, animation }) {
  add(main, "h1", {}, document.title = `Preview of ${scene.name}`);
  add(main, "p", {}, scene.description || "");
  add(main, "p", { class: "note" }, "Nothing has been simulated. Water and floating bodies are shown as they start, and probes and openings in red.");
  showNotices(main, plan.notices);
  showFlow(main, animation, scene);
  const plots = add(main, "div", { class: "plots" });
  plot(plots, { title: "Prescribed displacement", yLabel: "displacement (m)", curves: plan.shifts });
  plot(plots, { title: "Fastest point of each moving wall", yLabel: "speed (m/s)", curves: plan.speeds });
  plot(plots, { title: "Added acceleration", yLabel: "acceleration (m/s²)", curves: plan.accelerations });
  add(main, "h2", {}, "The run");
  addTable(main, [
    ["Particles", `${plan.particles}, ${short(scene.spacing)} m apart`],
    ["Sound speed", `${short(scene.fluid.sound_speed)} m/s`],
    ["Steps", `${plan.steps} of ${short(scene.integrator.dt)} s, to ${short(plan.end_time)} s`],
    ["Memory", `about ${short(plan.memory / 1e6, 3)} MB`],
  ]);
  showSettings(main, scene, "Settings");
}

function showOpenings(main, { scene, openings, diagnostics }) {
  add(main, "h2", {}, "Inlets and outlets");
  const plots = add(main, "div", { class: "plots" });
  plot(plots, { title: "Flow through each opening", yLabel: `flow (${perDepth(scene, "m³/s")})`, curves: columnsOf(openings, /_flow$/) });
  plot(plots, { title: "Volume that has passed", yLabel: `volume (${perDepth(scene, "m³")})`, curves: columnsOf(openings, /_volume$/) });
  plot(plots, { title: "Particles in the scene", yLabel: "particles", curves: columnsOf(diagnostics, /^particles$/) });
}

function showLinks(main, { scene, links }) {
  add(main, "h2", {}, "Links");
  const plots = add(main, "div", { class: "plots" });
  for (const [title, yLabel, pattern] of [
    ["Tension, or the force on a joint", `force (${perDepth(scene, "N")})`, /_tension$/],
    ["Power that dampers take", `power (${perDepth(scene, "W")})`, /_power$/],
    ["Angles of hinges", "angle (degrees)", /_angle$/],
    ["Stretch, shift, and line on the bed", "length (m)", /_(stretch|shift|on_bed)$/],
  ]) plot(plots, { title, yLabel, curves: columnsOf(links, pattern).filter(({ points }) => points.some((value, k) => k % 2 && value)) });
}

function showRun(main, run) {
  const { scene, summary, diagnostics, bodies } = run, joules = perDepth(scene, "J");
  add(main, "h1", {}, document.title = scene.name);
  add(main, "p", {}, scene.description || "");
  add(main, "p", { class: "note" }, `${summary.most_particles ? `Up to ${summary.most_particles}` : summary.particles} particles in ${scene.dimensions}D; ${summary.status} at t = ${short(summary.time)} s.`);
  if (summary.error) add(main, "p", { class: "problem" }, summary.error);
  showNotices(main, summary.notices);
  if (run.animation) showFlow(main, run.animation, scene);
  if (run.probes.length + bodies.length) {
    add(main, "h2", {}, "Measurements");
    const plots = add(main, "div", { class: "plots" }), probes = probePlots(run);
    for (const type of new Set(probes.map(probe => probe.type))) {
      const group = probes.filter(probe => probe.type === type);
      plot(plots, { title: `Probes of ${type}`, yLabel: group[0].yLabel, curves: group.flatMap(probe => probe.curves) });
    }
    for (const axis of "xyz") plot(plots, { title: `Bodies along ${axis}`, yLabel: "centre of mass (m)", curves: columnsOf(bodies, new RegExp(`(?<!_angle|_angular_velocity)_${axis}$`)) });
    plot(plots, { title: "Rotation of bodies", yLabel: "angle (degrees)", curves: columnsOf(bodies, /_angle(_.)?$/) });
    plot(plots, { title: "Angular velocity of bodies", yLabel: "degrees a second", curves: columnsOf(bodies, /_angular_velocity(_.)?$/) });
  }
  if (run.links.length) showLinks(main, run);
  if (run.openings.length) showOpenings(main, run);
  add(main, "h2", {}, "Conservation and solver");
  const plots = add(main, "div", { class: "plots" });
  for (const [title, yLabel, pattern] of [
    ["Energy", `energy (${joules})`, /^(kinetic|potential|internal|surface|link|total|dissipated)_energy|wall_work/],
    ["Energy budget: total + dissipated + lost − wall work", `change since the start (${joules})`, /^budget_error/],
    ["Momentum", `momentum (${perDepth(scene, "kg m/s")})`, /^momentum_/],
    ["Angular momentum", `angular momentum (${perDepth(scene, "kg m²/s")})`, /^angular_momentum_/],
    ["Iterations", "force evaluations in a step", /^iterations/],
    ["Fastest particle", "speed (m/s)", /^max_speed/],
  ]) plot(plots, { title, yLabel, curves: columnsOf(diagnostics, pattern) });
  showCost(main, run);
  showSettings(main, scene, "Settings");
}

function parseCsv(text) {
  const rows = [[]];
  for (const [, quoted, plain, end] of text.matchAll(/(?:"((?:[^"]|"")*)"|([^,\n]*))([,\n])/g)) {
    rows.at(-1).push(quoted === undefined ? plain : quoted.replaceAll('""', '"'));
    if (end === "\n") rows.push([]);
  }
  return rows.slice(0, -1);
}

// Results against the last key varied, a curve for each combination of the others.
function showTrends(plots, keys, [header, ...rows], scene) {
  const along = keys.findLastIndex((_, k) => rows.every(row => Number.isFinite(Number(row[k + 1])))) + 1;
  if (!along) return;
  const labelOf = row => keys.flatMap((key, k) => k + 1 === along ? [] : [`${key}=${row[k + 1]}`]).join(" ");
  const finished = rows.filter(row => row[keys.length + 1] === "finished"), values = finished.map(row => Number(row[along]));
  const logX = Math.min(...values) > 0 && Math.max(...values) >= 8 * Math.min(...values);
  for (const [column, title, yLabel, logY] of [
    ["iterations", "Iterations", "force evaluations a step"],
    ["energy_error", "Largest error in the energy budget", `error (${perDepth(scene, "J")})`, true],
    ["kinetic_energy", "Final kinetic energy", `energy (${perDepth(scene, "J")})`],
    ["seconds", "Cost", "time spent stepping (s)"],
  ]) {
    const pointsOf = label => finished.filter(row => labelOf(row) === label).flatMap(row => [Number(row[along]), Number(row[header.lastIndexOf(column)])]);
    const curves = [...new Set(finished.map(labelOf))].map(label => ({ label, points: pointsOf(label) }));
    plot(plots, { title, xLabel: keys[along - 1], yLabel, curves, logX, logY, marks: true });
  }
}

function showSweep(main, { sweep, table, runs }) {
  const rows = parseCsv(table), begun = runs.filter(run => run.scene), first = begun[0];
  add(main, "h1", {}, document.title = first ? `Sweep of ${first.scene.name}` : "Sweep");
  add(main, "p", { class: "note" }, `${sweep.runs.length} runs, varying ${sweep.varied.join(", ")}.`);
  const grid = add(add(main, "div", { class: "scroll" }), "table");
  rows.forEach((cells, index) => {
    const row = add(grid, "tr");
    cells.forEach((cell, column) => {
      if (index && !column) add(add(row, "td"), "a", { href: `./${encodeURIComponent(cell)}/report.html` }, cell);
      else add(row, index ? "td" : "th", {}, /^-?\d+\.\d+(e.\d+)?$/.test(cell) ? short(Number(cell)) : cell);
    });
  });
  if (!first) return;
  showNotices(main, begun.flatMap(run => (run.summary.notices || []).map(notice => `${sweep.runs[run.number]}: ${notice}`)).slice(0, 20));
  add(main, "h2", {}, "Trends");
  showTrends(add(main, "div", { class: "plots" }), sweep.varied, rows, first.scene);
  add(main, "h2", {}, "The runs overlaid");
  const legend = add(main, "p", { class: "legend" }), plots = add(main, "div", { class: "plots" }), joules = perDepth(first.scene, "J");
  begun.forEach((run, k) => addLegendEntry(legend, sweep.runs[run.number], colourOf(k)));
  const overlay = (table, column, title, yLabel) =>
    plot(plots, { title, yLabel, curves: begun.map((run, k) => ({ points: curveOf(run[table], column), colour: colourOf(k) })) });
  overlay("diagnostics", "kinetic_energy", "Kinetic energy", `energy (${joules})`);
  overlay("diagnostics", "budget_error", "Energy budget", `change since the start (${joules})`);
  overlay("diagnostics", "mean_momentum", "Momentum a particle", `momentum (${perDepth(first.scene, "kg m/s")})`);
  overlay("diagnostics", "iterations", "Iterations", "force evaluations in a step");
  for (const { yLabel, curves } of probePlots(first)) curves.forEach(({ label }) => overlay("probes", label, label, yLabel));
  for (const [name] of first.openings.filter(([name]) => /_flow$/.test(name))) overlay("openings", name, name, `flow (${perDepth(first.scene, "m³/s")})`);
  for (const [name] of first.links.filter(([name]) => /_tension$/.test(name))) overlay("links", name, name, `force (${perDepth(first.scene, "N")})`);
  for (const [name] of first.bodies.filter(([name]) => !/_(v.|angular_velocity(_.)?)$/.test(name))) overlay("bodies", name, name, /_angle(_.)?$/.test(name) ? "angle (degrees)" : "centre of mass (m)");
  showSettings(main, first.scene, "Settings of the first run");
}

const report = JSON.parse(document.getElementById("data").textContent);
(report.sweep ? showSweep : report.plan ? showPreview : showRun)(document.querySelector("main"), report);
