// One figure of a road's heat map, lots, thickness and radargram, which share their chainage and their cursor.

import { acting, el, fill, latest, shown } from "../../../../workbench/static/common.js";
import { COLOURS, COLOUR_MAPS, axis, curve, draw, image, interpolated, literal, markers, nearest, onClick, percentile, pointed } from "../../../../workbench/static/plots.js";

const PAN_PAUSE_MS = 60, MOST_LABELS = 14;
const PANELS = { y2: [0.8, 1], y3: [0.7, 0.785], y4: [0.43, 0.68], y: [0, 0.41] }; // heat map, lots, thickness, radargram
const VERDICTS = { accept: "#1b7f3b", reject: "#b3261e", excluded: "#4A6FA5" };
const AROUND_THE_LIMIT = [[0, "#a50026"], [0.25, "#f46d43"], [0.5, "#ffffbf"], [0.75, "#74add1"], [1, "#313695"]];

// As in the report: pale at the limit, and red beyond it.
function colours({ across, limits }) {
  const rows = across.flat(), [low, high] = [percentile(rows, 0.005), percentile(rows, 0.995)];
  const limit = limits.find((each) => each.side === "lower") ?? limits[0];
  if (!limit) return { zmin: low, zmax: high, colorscale: "Viridis" };
  const reach = Math.max(high - limit.value, limit.value - low, 0.05 * limit.value);
  return { zmin: limit.value - reach, zmax: limit.value + reach, colorscale: AROUND_THE_LIMIT, reversescale: limit.side === "upper" };
}

function heatMap(road, seen) {
  const look = colours(seen), colorbar = { thickness: 9, len: 0.24, y: 1.02, yanchor: "top", x: 1, nticks: 4, title: { text: seen.unit, side: "right" } };
  return road.lanes.map(({ edges: [low, high] }, k) => image(seen.across[k], seen.x, seen.across[k].map((_, r, all) => low + (high - low) * (r + 0.5) / all.length),
    { yaxis: "y2", zsmooth: false, showscale: k === 0, colorbar, ...look }));
}

function lotBars(road, [start, end]) {
  const inView = (each) => each.end_m > start && each.start_m < end, row = (name) => road.lanes.findIndex((each) => each.name === name);
  const lots = road.lots.filter(inView), from = lots.map((each) => Math.max(each.start_m, start)), few = lots.length <= MOST_LABELS;
  const bars = {
    type: "bar", orientation: "h", yaxis: "y3", width: 0.94, hoverinfo: "skip", y: lots.map((each) => row(each.lane)), base: from,
    x: lots.map((each, k) => Math.min(each.end_m, end) - from[k]), text: few ? lots.map((each) => `lot ${each.lot}: ${each.verdict}`) : undefined,
    insidetextanchor: "middle", textposition: "inside", textfont: { color: "white", size: 11 },
    marker: { color: lots.map((each) => VERDICTS[each.verdict] ?? "#8794a1"), line: { color: "white", width: lots.length < 150 ? 1 : 0 } },
  };
  const cut = road.exclusions.filter(inView).flatMap((each) => each.lanes.map((name) => ({ ...each, edges: road.lanes[row(name)].edges })));
  const hatched = {
    type: "bar", orientation: "h", yaxis: "y2", hoverinfo: "skip", y: cut.map(({ edges }) => (edges[0] + edges[1]) / 2), width: cut.map(({ edges }) => edges[1] - edges[0]),
    base: cut.map((each) => each.start_m), x: cut.map((each) => each.end_m - each.start_m), text: cut.map((each) => literal(each.reason)),
    insidetextanchor: "middle", textposition: "inside", textangle: 0, marker: { color: "#dde6f3", line: { color: VERDICTS.excluded, width: 1 } },
  };
  return [bars, hatched];
}

function thickness(seen, isChosen) {
  const on = { yaxis: "y4" }, own = seen.curves.find(isChosen), limits = seen.limits.filter((each) => each.own);
  const bound = (sign) => curve(seen.x, own.values.map((value, i) => value + sign * own.doubts[i]), "", { ...on, line: { color: "#9cc3ea", width: 0.8 } });
  const cores = markers(seen.cores.map((core) => core.x), seen.cores.map((core) => core.value), seen.cores.map((core) => (core.status === "used" ? "#111" : VERDICTS.reject)));
  return [
    ...seen.curves.filter((each) => each !== own).map((each) => curve(seen.x, each.values, "", { ...on, line: { color: "#8794a1", width: 1 } })),
    ...(own ? [bound(1), bound(-1), curve(seen.x, own.values, "#0b62b8", on)] : []),
    curve(limits.flatMap(({ x }) => [...x, null]), limits.flatMap(({ value }) => [value, value, null]), "", { ...on, line: { color: VERDICTS.reject, width: 1.2, dash: "dash" } }),
    { ...cores, ...on, ...(seen.cores.length <= MOST_LABELS && { mode: "markers+text", text: seen.cores.map((core) => literal(core.name)), textposition: "top center" }) },
  ];
}

function echoes(pass) {
  // The surface is far stronger than what lies under it.
  const below = pass.data.slice(pass.data.length >> 2), size = Math.max(-percentile(below, 0.002), percentile(below, 0.998)) || 1;
  const bottoms = Object.entries(pass.interfaces).map(([name, time], i) => curve(pass.x, time, "", { name: `bottom of ${literal(name)}`, showlegend: true, line: { color: COLOURS[i % 5], width: 1 } }));
  return [image(pass.data, pass.x, pass.y, { zmin: -size, zmax: size, colorscale: COLOUR_MAPS.grey }), ...bottoms];
}

export function roadPlot({ overlay, hovered, clicked }) {
  const plot = el("div.plot", { id: "road" }), cursor = el("div.cursor", { hidden: true }), readout = el("span", { id: "road-readout" }), note = el("span.warning");
  const fetchWindow = latest("road_window"), fetchPass = latest("road_section");
  let state = {}, seen, pass, pause;

  const isChosen = (each) => each.pass === state.drive?.key[0] && each.run === state.drive.key[1];

  async function load() {
    const { road, subject, lane, drive } = state, request = { readings: road.contents.readings, x: state.x ?? road.extent, width: Math.round(plot.clientWidth) || 800 };
    const found = await Promise.all([fetchWindow({ ...request, lots: road.contents.lots, subject, lane }), drive && fetchPass({ ...request, section: drive.section, drive: drive.key })]);
    if (found.includes(null)) return;
    [seen, pass] = found;
    await paint();
  }

  async function paint() {
    if (!seen || !plot.isConnected) return;
    const { road, marked, subject } = state, range = [...(state.x ?? road.extent)], edges = road.lanes.flatMap((each) => each.edges), wired = Boolean(plot.on);
    const panel = (name, title, more) => axis(title, { domain: PANELS[name], anchor: "x", fixedrange: true, ...more });
    const names = road.lanes.map(({ name }, k) => (k === state.lane ? `<b>${literal(name)}</b>` : literal(name)));
    const order = road.lanes.map((each, k) => [each.edges[0] + each.edges[1], k]).sort((a, b) => a[0] - b[0]).map(([, k]) => k);
    const [bars, hatched] = lotBars(road, range), rows = { ...bars, y: bars.y.map((k) => order.indexOf(k)) };
    const traces = [...heatMap(road, seen), rows, hatched, ...thickness(seen, isChosen), ...(pass ? [...echoes(pass), ...overlay((distance) => interpolated(distance, pass.distance, pass.x))] : [])];
    const edge = (x) => ({ type: "line", yref: "paper", x0: x, x1: x, y0: 0, y1: 1, line: { color: "#d000d0", width: 1.2, dash: "dot" } });
    await draw(plot, traces.map((trace) => ({ showlegend: false, ...trace })), {
      margin: { l: 58, r: 60, t: 8, b: 26 }, barmode: "overlay", showlegend: true, shapes: marked?.map(edge) ?? [], plot_bgcolor: "#f3f5f8",
      legend: { x: 1, xanchor: "right", y: 0, orientation: "h", bgcolor: "rgba(255,255,255,.85)", yanchor: "bottom" },
      xaxis: axis("", { range, anchor: "y", mirror: false, ...seen.ticks }),
      yaxis: panel("y", "Time (ns)", { range: pass ? [pass.y.at(-1), pass.y[0]] : [1, 0] }),
      yaxis2: panel("y2", "Lane", { range: [Math.max(...edges), Math.min(...edges)], tickvals: road.lanes.map((each) => (each.edges[0] + each.edges[1]) / 2), ticktext: names }),
      yaxis3: panel("y3", "Lots", { range: [road.lanes.length - 0.5, -0.5], tickvals: order.map((_, k) => k), ticktext: order.map((k) => names[k]) }),
      yaxis4: panel("y4", `${literal(subject)} (${seen.unit})`, { showgrid: true, gridcolor: "#e0e5eb" }),
    }, { doubleClick: false, displayModeBar: false });
    if (!wired) plot.on("plotly_relayout", moved);
    if (!cursor.isConnected) plot.append(cursor);
    fill(note, pass?.superseded && "A later pass supersedes part of this one.");
    plot.dataset.showing = [road.contents.lots, subject, state.drive?.key, range].join();
  }

  function moved(event) {
    if (!Object.keys(event).some((key) => key.startsWith("xaxis.range"))) return;
    state.x = [...plot.layout.xaxis.range];
    clearTimeout(pause);
    pause = setTimeout(acting(load), PAN_PAUSE_MS);
  }

  // The chainage under the pointer; with the lane on the heat map, or the time and the pass's own distance on the radargram.
  function under(event) {
    const along = seen && pointed(plot, event, true)?.x, { xaxis, yaxis, yaxis2 } = plot._fullLayout ?? {};
    if (!xaxis || !(along >= xaxis.range[0] && along <= xaxis.range[1])) return null;
    const down = (own) => event.clientY - plot.getBoundingClientRect().top - own._offset, isOn = (own) => down(own) >= 0 && down(own) <= own._length;
    const offset = yaxis2.p2l(down(yaxis2)), lane = state.road.lanes.findLastIndex(({ edges }) => edges[0] <= offset && offset <= edges[1]);
    const distance = pass && interpolated(along, pass.x, pass.distance);
    return { along, ...(isOn(yaxis2) && lane >= 0 && { lane }), ...(isOn(yaxis) && pass && { time: +yaxis.p2l(down(yaxis)).toFixed(3), distance: Number.isFinite(distance) ? +distance.toFixed(3) : null }) };
  }

  plot.addEventListener("pointermove", (event) => {
    const point = under(event);
    cursor.hidden = !point;
    if (!point) return;
    cursor.style.left = `${event.clientX - plot.getBoundingClientRect().left}px`;
    const cell = nearest(seen.x, point.along), own = seen.curves.find(isChosen), [value, doubt] = [own?.values[cell], own?.doubts[cell]];
    const reading = Number.isFinite(value) ? `${shown(value, 3)}${Number.isFinite(doubt) ? ` ± ${shown(doubt, 2)}` : ""} ${seen.unit}` : "no reading";
    fill(readout, `${seen.labels[cell]}  ·  lane ${state.road.lanes[state.lane].name}, this pass: ${state.subject} ${reading}`);
    hovered(point.along, point.lane);
  });
  onClick(plot, clicked, under);

  return {
    element: el("div.column.grow", {}, plot, el("div.bar.readout", {}, fill(readout, "Drag to pan, scroll to zoom, click to choose a lane and a pass."), note, el("span.gap"),
      el("span.faint", {}, "Blue: this pass, with its 95% uncertainty. Grey: other passes."))),
    paint,
    show(wanted) {
      state = { ...state, ...wanted };
      return load();
    },
  };
}
