// The tools that mark a line by clicking: picks, tracked horizons, targets, and repairs of a pavement's interface.

import { acting, button, el, option } from "./common.js";
import { KIND_COLOURS, literal, markers, pixelsApart } from "./plots.js";
import { repairPanel } from "./repair.js";

const REACH_PX = 8;
const isPavement = (host) => host.view().layers.length > 0;
const marksLines = (host) => () => Boolean(host.view().picked_on) && !isPavement(host);
const place = (host, row) => ({ x: row.distance_m, y: row[host.picture.axes().y_name] });
const hit = (host, rows, point) => rows.findIndex((row) => pixelsApart(host.picture.plot, point, place(host, row)) < REACH_PX);
const drawnRows = (host, rows, colour, size) => markers(rows.map((row) => place(host, row).x), rows.map((row) => place(host, row).y), colour, size);
const clearing = (host, before = () => {}) => button("Clear picks", acting(() => {
  before();
  return host.edit("change_picks", { add: [], remove: host.view().picks });
}));

export function pickTool(host) {
  const name = el("input", { type: "text", value: "horizon", size: 12 });
  return {
    name: "Pick",
    offered: marksLines(host),
    panel: () => [el("label", {}, "Name ", name), `${host.view().picks.length} picks. Click to add one; click one to remove it.`, clearing(host)],
    traces: () => [drawnRows(host, host.view().picks, "#ff5020")],
    clicked(point) {
      const { picks } = host.view(), old = picks[hit(host, picks, point)];
      const added = { horizon: name.value, distance_m: point.x, [host.picture.axes().y_name]: point.y };
      return host.edit("change_picks", old ? { add: [], remove: [old] } : { add: [added], remove: [] });
    },
  };
}

export function trackTool(host) {
  const name = el("input", { type: "text", value: "horizon", size: 12 });
  const remover = (text, index) => button(`${text} ×`, acting(() => host.edit("remove_mark", { marks: "horizons", index })), { title: "Remove this track" });
  return {
    name: "Track",
    offered: marksLines(host),
    panel: () => [
      el("label", {}, "Name ", name), "Click on an echo to follow it both ways.", host.view().seeds.map(remover),
      host.view().steps.find((step) => step.step === "locate_picks")?.warnings?.map((each) => el("span.warning", {}, each)),
    ],
    traces() {
      const { horizons } = host.output();
      return horizons ? [markers(horizons.distance_m, horizons[host.picture.axes().y_name], "#00B0F0", 3)] : [];
    },
    clicked: (point) => host.edit("track_horizon", { name: name.value, ...point }),
  };
}

export function targetTool(host) {
  const kind = el("select", { ariaLabel: "Kind of target" }, Object.keys(KIND_COLOURS).map((each) => option(each)));
  const pipe = el("input", { type: "text", size: 10, placeholder: "none", ariaLabel: "Pipe of new targets" });
  const remove = (index) => host.edit("remove_mark", { marks: "targets", index });
  return {
    name: "Target",
    offered: marksLines(host),
    panel: () => [
      kind, el("label", { title: "Targets with the same name are joined across lines." }, "Join into ", pipe), "Click an apex to mark it; click a mark to remove it.",
      host.view().targets.map((row, index) => row.distance_m === undefined && button(`${row.kind} ×`, acting(() => remove(index)))),
    ],
    traces() {
      const { targets } = host.view();
      const names = { mode: "markers+text", text: targets.map((row) => literal(row.pipe ?? "")), textposition: "top center", textfont: { color: "#ffe000", shadow: "0 0 3px black" } };
      return [{ ...drawnRows(host, targets, targets.map((row) => KIND_COLOURS[row.kind]), 12), ...names }];
    },
    clicked(point) {
      const index = hit(host, host.view().targets, point);
      return index >= 0 ? remove(index) : host.edit("add_target", { kind: kind.value, pipe: pipe.value, ...point });
    },
  };
}

export function repairTool(host) {
  const repair = repairPanel({ line: host.line, redraw: () => host.picture.paint(), repaired: host.reload });
  return {
    name: "Repair interface",
    offered: () => Boolean(host.view().picked_on) && isPavement(host),
    start: repair.forget,
    panel: () => [repair.controls(host.view().layers), clearing(host, repair.forget), repair.news],
    traces: (active) => (active ? repair.traces((distance) => distance) : []),
    clicked: (point) => repair.add(point.x, point.y),
  };
}
