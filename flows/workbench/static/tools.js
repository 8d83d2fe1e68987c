// What the pointer does on a radargram: a hyperbola to drag, picks, and the repair of a pavement interface.

import { acting, button, call, el, fill, option, shown } from "./common.js";
import { curve, isInView, pixels, pointed } from "./plots.js";

const LIGHT_M_PER_NS = 0.2998;
const REACH_PX = 8;
const markers = (x, y, color, size = 9) => ({ x, y, mode: "markers", marker: { color, size, line: { color: "white", width: size > 5 ? 1.5 : 0 } } });

// `host` gives the picture, the line's view and output, and takes the answer to an edit.
export function pointerTools(page, host) {
  const buttons = el("span.bar"), panel = el("div.bar");
  const horizon = el("input", { type: "text", value: "horizon", size: 12 }), layer = el("select", { ariaLabel: "Layer" });
  const reading = el("strong", { id: "velocity" });
  const handles = [0, 1].map((index) => el("div.handle", { onpointerdown: (event) => drag(event, index) }));
  let tool = null, ends = null, dragged = false, stretch = [];

  const isPavement = () => host.view().layers.length > 0;
  const isPickable = () => host.label() === host.view().picked_on && host.picture.axes()?.x_name === "distance_m";
  const changePicks = async (add, remove = []) => host.changed(await call("change_picks", { survey: page.survey, line: page.line, add, remove }));

  // t^2 = t0^2 + 4 (x - x0)^2 / v^2, through the apex and one point of a flank.
  const velocity = ([apex, flank]) => 2 * Math.abs(flank.x - apex.x) / Math.sqrt(flank.y ** 2 - apex.y ** 2);

  function drag(down, index) {
    const handle = handles[index];
    handle.setPointerCapture(down.pointerId);
    handle.onpointermove = (event) => {
      const to = pointed(host.picture.plot, event, true), [apex, flank] = ends, v = velocity(ends);
      const width = flank.x - apex.x;
      const moved = index ? [apex, to] : [to, { x: to.x + width, y: Math.hypot(to.y, 2 * width / v) }];
      if (moved[0].y > 0 && velocity(moved) > 0 && moved[1].y > moved[0].y) [ends, dragged] = [moved, true];
      host.picture.paint();
    };
    handle.onpointerup = () => { handle.onpointermove = null; };
  }

  function hyperbolaObstacle() {
    const axes = host.picture.axes(), { meta } = host.output();
    if (axes.x_name !== "distance_m" || axes.y_name !== "time_ns") return "A hyperbola needs distance and time. Choose a step that has both.";
    const { steps } = host.view(), migrated = steps.findIndex((step) => step.step === "migrate");
    if (migrated >= 0 && migrated <= steps.findIndex((step) => step.label === host.label())) return "Migration has changed the hyperbolas. Choose a step before migrate.";
    if (meta.time_zero?.startsWith("surface")) return "The antenna was in the air, so a hyperbola would not give the ground's velocity.";
    return meta.time_zero ? null : "Times do not yet count from time zero, so the velocity would be wrong. Choose a step after time_zero.";
  }

  function startHyperbola() {
    const { xaxis, yaxis } = host.picture.plot.layout, [left, right] = xaxis.range, [bottom, top] = yaxis.range;
    const apex = { x: (left + right) / 2, y: Math.max(top, 0) + (bottom - Math.max(top, 0)) / 4 };
    const width = Math.min((right - left) / 4, 0.05 * Math.sqrt(((apex.y + bottom) / 2) ** 2 - apex.y ** 2));
    return [apex, { x: apex.x + width, y: Math.hypot(apex.y, 20 * width) }];
  }

  const repair = (erase) => acting(async () => {
    const rows = stretch.map(({ x, y }) => ({ layer: layer.value, distance_m: x, time_ns: erase ? null : y }));
    await changePicks(rows);
    stretch = [];
    await host.picture.paint();
  });

  const choose = (name) => acting(async () => {
    [tool, ends, dragged, stretch] = [tool === name ? null : name, null, false, []];
    if (tool === "pick" && host.label() !== host.view().picked_on) await host.show(host.view().picked_on);
    await host.picture.paint();
  });

  function describe() {
    if (tool === "hyperbola") return hyperbolaObstacle() ?? [reading, "Drag the top handle to the apex, and the other to a flank."];
    if (tool !== "pick") return null;
    if (!isPickable()) return `Picks are made against distance, on the output of ${host.view().picked_on}.`;
    const clear = button("Clear picks", acting(async () => {
      stretch = [];
      await changePicks([], host.view().picks);
    }));
    if (!isPavement()) return [el("label", {}, "Name ", horizon), `${host.view().picks.length} picks. Click to add one; click one to remove it.`, clear];
    if (!layer.options.length) fill(layer, host.view().layers.map((name) => option(name, `bottom of ${name}`)));
    const few = { disabled: stretch.length < 2 };
    return [layer, "Click along the true interface, then", button("Replace stretch", repair(false), few), button("Erase stretch", repair(true), few), clear];
  }

  return {
    buttons,
    panel,
    traces() {
      const found = [], { y_name } = host.picture.axes(), { picks } = host.view(), { horizons } = host.output();
      if (horizons) found.push(markers(horizons.distance_m, horizons[y_name], "#00B0F0", 3));
      if (isPickable()) {
        found.push(markers(picks.map((row) => row.distance_m), picks.map((row) => row[y_name]), "#ff5020"));
        found.push({ ...markers(stretch.map((p) => p.x), stretch.map((p) => p.y), "#F0E020"), mode: "lines+markers", line: { color: "#F0E020" } });
      }
      if (tool === "hyperbola" && !hyperbolaObstacle()) {
        ends ??= startHyperbola();
        const [apex, flank] = ends, v = velocity(ends);
        const x = Array.from({ length: 81 }, (_, i) => apex.x + (i - 40) / 25 * (flank.x - apex.x));
        found.push(curve(x, x.map((at) => Math.hypot(apex.y, 2 * (at - apex.x) / v)), "#ff5020"));
        if (!dragged) fill(reading);
        else fill(reading, v > LIGHT_M_PER_NS * 1.05 ? `${shown(v, 3)} m/ns: faster than light, so this is no diffraction`
          : `${shown(v, 3)} m/ns · permittivity ${shown((LIGHT_M_PER_NS / v) ** 2, 3)} · depth ${shown(v * apex.y / 2, 3)} m`);
      }
      return found;
    },
    drawn() {
      const offer = (name, text) => button(text, choose(name), { ariaPressed: tool === name });
      fill(buttons, offer("hyperbola", "Hyperbola"), host.view().picked_on && offer("pick", isPavement() ? "Repair interface" : "Pick"));
      fill(panel, describe());
      const dragging = tool === "hyperbola" && ends && !hyperbolaObstacle();
      handles.forEach((handle, index) => {
        if (!dragging) return handle.remove();
        Object.assign(handle.style, pixels(host.picture.plot, ends[index]));
        handle.style.visibility = handle.onpointermove || isInView(host.picture.plot, ends[index]) ? "" : "hidden";
        if (!handle.isConnected) host.picture.plot.append(handle);
      });
    },
    async clicked(point) {
      if (tool !== "pick" || !isPickable()) return false;
      const { y_name } = host.picture.axes(), { picks } = host.view(), at = { x: +point.x.toFixed(3), y: +point.y.toFixed(3) };
      const apart = (row) => {
        const [a, b] = [point, { x: row.distance_m, y: row[y_name] }].map((each) => pixels(host.picture.plot, each));
        return Math.hypot(parseFloat(a.left) - parseFloat(b.left), parseFloat(a.top) - parseFloat(b.top));
      };
      const hit = picks.find((row) => apart(row) < REACH_PX);
      if (isPavement()) stretch = [...stretch, at].sort((a, b) => a.x - b.x);
      else await (hit ? changePicks([], [hit]) : changePicks([{ horizon: horizon.value, distance_m: at.x, [y_name]: at.y }]));
      return true;
    },
  };
}
