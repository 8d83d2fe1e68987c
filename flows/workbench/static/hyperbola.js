// A hyperbola to drag over a diffraction, whose velocity can then be used.

import { acting, alertWith, button, el, fill, shown } from "./common.js";
import { curve, isInView, pixels, pointed } from "./plots.js";

const LIGHT_M_PER_NS = 0.2998, SLOWEST_M_PER_NS = 0.01;

// A point at depth d, and antennas s apart whose middle is x from it: t = [hypot(d, x - s/2) + hypot(d, x + s/2)] / v.
// That counts from the pulse's leaving, which is s / c before the middle of the air wave arrives.
const departure = ({ separation_m: s = 0, zero_to_centre_ns: centre = 0 }) => centre - s / LIGHT_M_PER_NS;

function diffraction(apex, v, meta) {
  const s = meta.separation_m ?? 0, centre = departure(meta);
  const depth = Math.sqrt(Math.max((v * (apex.y - centre) / 2) ** 2 - (s / 2) ** 2, 0));
  return { v, depth, time: (x) => centre + (Math.hypot(depth, x - apex.x - s / 2) + Math.hypot(depth, x - apex.x + s / 2)) / v };
}

// By bisection: a faster ground gives a flatter curve.
function through([apex, flank], meta) {
  let [low, high] = [Math.max(SLOWEST_M_PER_NS, (meta.separation_m ?? 0) / (apex.y - departure(meta))), 10];
  for (let i = 0; i < 50; i++) {
    const v = Math.sqrt(low * high);
    [low, high] = diffraction(apex, v, meta).time(flank.x) > flank.y ? [v, high] : [low, v];
  }
  return diffraction(apex, low, meta);
}

export function hyperbolaTool(host) {
  const reading = el("strong", { id: "velocity" }), news = el("span");
  const handles = [0, 1].map((index) => el("div.handle", { onpointerdown: (event) => drag(event, index) }));
  let ends = null, dragged = false;

  const meta = () => host.output().meta;
  const use = button("Use this velocity", acting(async () => {
    const velocity = +shown(through(ends, meta()).v, 3), view = await host.edit("use_velocity", { velocity });
    fill(news, `${velocity} m/ns is now set in ${view.set.join(" and ")}.`);
    if (view.others.length) alertWith(`These lines keep another velocity, as some lines have their own: ${view.others.join(", ")}.`);
  }), { title: "For the survey's migration and depth" });

  function drag(down, index) {
    const handle = handles[index];
    handle.setPointerCapture(down.pointerId);
    handle.onpointermove = (event) => {
      const to = pointed(host.picture.plot, event, true), [apex, flank] = ends, x = to.x + flank.x - apex.x;
      const moved = index ? [apex, to] : [to, { x, y: diffraction(to, through(ends, meta()).v, meta()).time(x) }];
      const isPossible = moved[0].y > (meta().zero_to_centre_ns ?? 0) && moved[1].y > moved[0].y && moved[1].x !== moved[0].x;
      if (isPossible) [ends, dragged] = [moved, true];
      fill(news);
      host.picture.paint();
    };
    handle.onpointerup = () => { handle.onpointermove = null; };
  }

  function obstacle() {
    const axes = host.picture.axes(), { steps } = host.view(), migrated = steps.findIndex((step) => step.step === "migrate");
    if (axes.x_name !== "distance_m" || axes.y_name !== "time_ns") return "A hyperbola needs distance and time. Choose a step that has both.";
    if (migrated >= 0 && migrated <= steps.findIndex((step) => step.label === host.label())) return "Migration has changed the hyperbolas. Choose a step before migrate.";
    if (meta().time_zero?.startsWith("surface")) return "The antenna was in the air, so a hyperbola would not give the ground's velocity.";
    return meta().time_zero ? null : "Times do not yet count from time zero, so the velocity would be wrong. Choose a step after time_zero.";
  }

  function firstGuess() {
    const { xaxis, yaxis } = host.picture.plot.layout, [left, right] = xaxis.range, [bottom, top] = yaxis.range;
    const highest = Math.max(top, meta().zero_to_centre_ns ?? 0, 0), apex = { x: (left + right) / 2, y: highest + (bottom - highest) / 4 };
    const x = apex.x + Math.min((right - left) / 4, 0.05 * Math.sqrt(((apex.y + bottom) / 2) ** 2 - apex.y ** 2));
    return [apex, { x, y: diffraction(apex, 0.1, meta()).time(x) }];
  }

  function describe({ v, depth }) {
    const isEcho = v <= LIGHT_M_PER_NS * 1.05 && depth > 1e-3;
    use.disabled = !dragged || !isEcho || v > LIGHT_M_PER_NS;
    const figures = `${shown(v, 3)} m/ns · permittivity ${shown((LIGHT_M_PER_NS / v) ** 2, 3)} · depth ${shown(depth, 3)} m`;
    fill(reading, dragged && (isEcho ? figures : depth > 1e-3 ? `${shown(v, 3)} m/ns: faster than light, so this is no diffraction` : "Too steep for a diffraction at this time"));
  }

  return {
    name: "Hyperbola",
    offered: () => !host.view().without_hyperbola,
    start: () => { [ends, dragged] = [null, false]; fill(news); },
    panel: () => obstacle() ?? [
      el("div.bar.steady", {}, host.view().any_step && use, reading, news), el("span.faint", {}, "Drag the top handle to the middle of the apex's echo, and the other to a flank."),
      meta().separation_m === undefined && el("span.warning", {}, "The antennas' separation is unknown, so a shallow one reads too fast. Give it under Set up."),
    ],
    traces(active) {
      if (!active || obstacle()) return [];
      ends ??= firstGuess();
      const [apex, flank] = ends, fitted = through(ends, meta());
      const x = Array.from({ length: 81 }, (_, i) => apex.x + (i - 40) / 25 * (flank.x - apex.x));
      describe(fitted);
      return [curve(x, x.map(fitted.time), "#ff5020")];
    },
    drawn(active) {
      const isShown = active && ends && !obstacle();
      handles.forEach((handle, index) => {
        if (!isShown) {
          handle.remove();
          return;
        }
        Object.assign(handle.style, pixels(host.picture.plot, ends[index]));
        handle.style.visibility = handle.onpointermove || isInView(host.picture.plot, ends[index]) ? "" : "hidden";
        if (!handle.isConnected) host.picture.plot.append(handle);
      });
    },
  };
}
