// Lines, targets and pipes at true scale, over the campaign's own picture. Nothing comes from a network.

import { el } from "../../../../workbench/static/common.js";
import { axis, curve, draw, interpolated, isInView, literal, markers, onClick, pixels, pixelsApart, pointed } from "../../../../workbench/static/plots.js";
import { KIND_COLOURS } from "./marking.js";

const REACH_PX = 12, MOST_NAMES = 30;

// The nearest place on a track to a point, with its distance along the line.
function nearestOn(track, { x, y }) {
  let best = { away: Infinity };
  for (let i = 1; i < track.x_m.length; i++) {
    const [x0, y0, x1, y1] = [track.x_m[i - 1], track.y_m[i - 1], track.x_m[i], track.y_m[i]];
    if (x0 === null || x1 === null) continue;
    const share = Math.min(Math.max(((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / ((x1 - x0) ** 2 + (y1 - y0) ** 2 || 1), 0), 1);
    const at = { x: x0 + share * (x1 - x0), y: y0 + share * (y1 - y0) }, away = Math.hypot(x - at.x, y - at.y);
    if (away < best.away) best = { away, at, line: track.line, distance: track.distance_m[i - 1] + share * (track.distance_m[i] - track.distance_m[i - 1]) };
  }
  return best;
}

// Each name stands before its line's start, in the line's own direction.
function nameOf(track, chosen) {
  const first = track.x_m.findIndex(Number.isFinite), last = track.x_m.findLastIndex(Number.isFinite);
  const [dx, dy] = [track.x_m[last] - track.x_m[first], track.y_m[last] - track.y_m[first]];
  const side = Math.abs(dx) > Math.abs(dy) ? { xanchor: dx > 0 ? "right" : "left" } : { yanchor: dy > 0 ? "top" : "bottom", textangle: -90 };
  const look = { font: { size: 10, color: chosen ? "#d04010" : "#1c2733" }, bgcolor: chosen ? "white" : "rgba(255,255,255,.6)", borderpad: 0 };
  return { x: track.x_m[first], y: track.y_m[first], text: literal(track.line), showarrow: false, ...side, ...look };
}

export function mapPlot({ hovered, clicked }) {
  const plot = el("div.plot", { id: "map" }), spot = el("div.spot", { hidden: true });
  let site;

  function under(point) {
    const near = site.tracks.map((track) => nearestOn(track, point)).reduce((a, b) => (b.away < a.away ? b : a), { away: Infinity });
    const apart = (target) => pixelsApart(plot, point, { x: target.at[0], y: target.at[1] });
    const target = site.targets.filter((each) => apart(each) < REACH_PX).sort((a, b) => apart(a) - apart(b))[0];
    return { ...point, target, ...(near.at && pixelsApart(plot, point, near.at) < REACH_PX && near) };
  }

  plot.addEventListener("pointermove", (event) => {
    const point = site && pointed(plot, event);
    if (point) hovered(under(point));
  });
  onClick(plot, (point) => clicked(under(point)));

  return {
    element: plot,
    async show(newSite, line) {
      site = newSite;
      if (!site.tracks.length || !plot.isConnected) return;
      const { tracks, targets, pipes, image, crs } = site, every = Math.ceil(tracks.length / MOST_NAMES);
      const joined = (name, some) => some.flatMap((track) => [...track[name], null]), own = tracks.filter((track) => track.line === line);
      const traces = [
        curve(joined("x_m", tracks), joined("y_m", tracks), "#3b82c4", { line: { color: "#3b82c4", width: tracks.length > MOST_NAMES ? 0.7 : 1.5 } }),
        curve(joined("x_m", own), joined("y_m", own), "#ff5020", { line: { color: "#ff5020", width: 3 } }),
        ...pipes.map(({ points }) => curve(points.map(([x]) => x), points.map(([, y]) => y), "#111", { line: { color: "#111", width: 2.5 } })),
        markers(targets.map((each) => each.at[0]), targets.map((each) => each.at[1]), targets.map((each) => KIND_COLOURS[each.kind]), 11),
      ];
      const names = tracks.filter((track, i) => i % every === 0 || track.line === line).map((track) => nameOf(track, track.line === line));
      const pipeNames = pipes.map(({ name, points }) => ({ x: points.at(-1)[0], y: points.at(-1)[1], text: literal(name), showarrow: false, yshift: 15, bgcolor: "white" }));
      const look = { showgrid: !image, tickformat: "~f", nticks: 6 };
      await draw(plot, traces, {
        uirevision: 1, annotations: [...names, ...pipeNames], title: { text: literal(crs ?? "Local coordinates"), font: { size: 12 } },
        images: image ? [{ ...image, xref: "x", yref: "y", sizing: "stretch", layer: "below" }] : [],
        xaxis: axis(crs ? "Easting (m)" : "x (m)", look), yaxis: axis(crs ? "Northing (m)" : "y (m)", { ...look, scaleanchor: "x" }),
      });
      if (!spot.isConnected) plot.append(spot);
    },
    cursor(line, distance) {
      const track = site?.tracks.find((each) => each.line === line);
      const at = track && distance !== null && { x: interpolated(distance, track.distance_m, track.x_m), y: interpolated(distance, track.distance_m, track.y_m) };
      spot.hidden = !at || !Number.isFinite(at.x) || !isInView(plot, at);
      if (!spot.hidden) Object.assign(spot.style, pixels(plot, at));
    },
  };
}
