// A gather beside its velocity spectra, with the automatic picks and curves drawn by hand.

import { acting, alertWith, button, el, fill, latest, option, shown } from "../../../../workbench/static/common.js";
import { COLOUR_MAPS, TITLES, axis, curve, draw, image, onClick, percentile } from "../../../../workbench/static/plots.js";

const MEASURES = { semblance: "Semblance", ab_semblance: "AB semblance", stacked_amplitude: "Stacked amplitude" };
const KIND_COLOURS = { linear: "#00B0F0", hyperbolic: "#FF5020" };
const CURVE_COLOURS = ["#bbb", "#FF5020", "#00B0F0"]; // picked, smoothed, corrected
const BY_HAND = "#E000C0";
const MOST_WIGGLES = 24;

const arrival = ({ kind, time, velocity }, offset) => (kind === "linear" ? time + offset / velocity : Math.hypot(time, offset / velocity));

function through(kind, a, b) {
  if (kind === "linear") {
    const velocity = (b.x - a.x) / (b.y - a.y);
    return { kind, velocity, time: a.y - a.x / velocity };
  }
  const velocity = Math.sqrt((b.x ** 2 - a.x ** 2) / (b.y ** 2 - a.y ** 2));
  return { kind, velocity, time: Math.sqrt(a.y ** 2 - (a.x / velocity) ** 2) };
}

export function velocityView(page) {
  const fetchGather = latest("velocity"), gatherPlot = el("div.plot", { id: "gather" }), plots = el("div.row.grow", {}, gatherPlot);
  const measure = el("select", { ariaLabel: "Measure", onchange: acting(refresh) }, Object.entries(MEASURES).map((entry) => option(...entry)));
  const midpoint = el("input", { id: "midpoint", type: "range", min: 0, max: 0, oninput: acting(refresh) }), where = el("span");
  const slider = el("label", { hidden: true }, "Midpoint ", midpoint, " ", where), list = el("div", { id: "curves" });
  const kind = el("select", { ariaLabel: "Curve to draw" }, option("hyperbolic", "a hyperbola"), option("linear", "a line"));
  let found, panels, byHand = [], first = null;

  // A drawn hyperbola is held to the table's limit, and an automatic one has the table's depth or none.
  const depthOf = ({ time, velocity }) => (velocity <= (found.max_ground_m_per_ns ?? Infinity) ? velocity * time / 2 : null);

  function events() {
    const { kind: kinds = [], time_ns, velocity_m_per_ns, depth_m, first_offset_m, last_offset_m } = found.events ?? {};
    const automatic = kinds.map((each, i) => ({
      kind: each, time: time_ns[i], velocity: velocity_m_per_ns[i], depth: depth_m[i], span: [first_offset_m[i], last_offset_m[i]], colour: KIND_COLOURS[each],
    }));
    return [...automatic, ...byHand.map((each) => Object.assign(each, { colour: BY_HAND, depth: depthOf(each) }))];
  }

  function add(event) {
    if (event.velocity > 0 && Number.isFinite(event.velocity + event.time)) byHand.push(event);
    else alertWith("No such curve passes there: time must rise with offset. Click two other points.");
  }

  function gatherTraces() {
    const { gather, offsets, time } = found;
    if (offsets.length > MOST_WIGGLES) {
      const size = percentile(gather, 0.995), z = time.map((_, sample) => gather.map((trace) => trace[sample]));
      return [image(z, offsets, time, { zmin: -size, zmax: size, colorscale: COLOUR_MAPS.grey, zsmooth: false })];
    }
    const gap = (offsets.at(-1) - offsets[0]) / (offsets.length - 1);
    return gather.map((trace, i) => {
      const size = Math.max(...trace.map(Math.abs)) || 1;
      return curve(Array.from(trace, (value) => offsets[i] + 0.6 * gap * value / size), time, "#1c2733", { line: { color: "#1c2733", width: 1 } });
    });
  }

  async function paint() {
    if (!gatherPlot.isConnected) return;
    const all = events(), { offsets, time } = found;
    const frame = (text, across) => ({
      title: { text, font: { size: 13 } }, uirevision: 1, xaxis: across, yaxis: axis(TITLES.time_ns, { range: [time.at(-1), time[0]] }),
    });
    const moveouts = all.map((event) => {
      const [from, to] = event.span ?? [offsets[0], offsets.at(-1)], x = Array.from({ length: 60 }, (_, i) => from + (to - from) * i / 59);
      return curve(x, x.map((offset) => arrival(event, offset)), event.colour);
    });
    const started = first ? [{ x: [first.x], y: [first.y], mode: "markers", marker: { color: BY_HAND, size: 9 } }] : [];
    await draw(gatherPlot, [...gatherTraces(), ...moveouts, ...started], frame("Gather", axis(TITLES.offset_m)));
    for (const [i, panel] of found.panels.entries()) {
      const own = all.filter((event) => event.kind === panel.moveout);
      const rings = {
        x: own.map((event) => event.velocity), y: own.map((event) => event.time), mode: "markers", showlegend: false,
        marker: { symbol: "circle-open", size: 13, color: own.map((event) => (event.colour === BY_HAND ? BY_HAND : "white")), line: { width: 2 } },
      };
      const picks = Object.entries(found.curves).map(([name, each], n) => curve(each.velocity, each.time, CURVE_COLOURS[n], { name }));
      const spectra = image(panel.data, panel.velocities, panel.time, { colorscale: "Viridis", zsmooth: false, showscale: true, colorbar: { thickness: 10 } });
      const across = axis("Velocity (m/ns)", { range: [panel.velocities[0], panel.velocities.at(-1)] });
      await draw(panels[i], [spectra, ...picks, rings], { ...frame(`${MEASURES[panel.measure]}, ${panel.moveout}`, across), showlegend: picks.length > 0 });
    }
    fill(list, all.map((event) => el("p", {}, Object.assign(el("span", {}, "● "), { style: `color: ${event.colour}` }),
      `${shown(event.velocity, 3)} m/ns at ${shown(event.time, 3)} ns`,
      el("div.faint", {}, `${event.kind}, ${event.colour === BY_HAND ? "by hand" : "automatic"}`,
        event.kind === "hyperbolic" && (Number.isFinite(event.depth) ? `, ${shown(event.depth, 3)}\u00a0m\u00a0deep` : ", no depth")))));
  }

  async function refresh() {
    const chosen = found ? { index: +midpoint.value, measure: measure.value } : {};
    const answer = await fetchGather({ survey: page.survey, line: page.line, ...chosen });
    if (!answer) return;
    found = answer;
    measure.value = found.panels[0].measure;
    Object.assign(midpoint, { max: found.midpoints.length - 1, value: found.index });
    slider.hidden = found.midpoints.length < 2;
    fill(where, `${found.midpoints[found.index].toFixed(2)} m`);
    panels ??= found.panels.map(({ moveout }) => {
      const plot = plots.appendChild(el("div.plot.panel"));
      onClick(plot, acting((point) => { add({ kind: moveout, velocity: point.x, time: point.y }); return paint(); }));
      return plot;
    });
    await paint();
  }

  onClick(gatherPlot, acting((point) => {
    if (first) add(through(kind.value, first, point));
    first = first ? null : point;
    return paint();
  }));
  return {
    refresh,
    elements: [
      el("section.card.column.grow", {}, el("div.bar", {}, measure, slider), plots),
      el("aside.card.column.narrow", {}, el("h2", {}, "Curves"), el("p.faint", {}, "Click a peak in a panel, or two points of the gather to draw"),
        kind, list, button("Clear drawn curves", acting(() => { [byHand, first] = [[], null]; return paint(); }))),
    ],
  };
}
