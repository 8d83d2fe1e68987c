// The tools that mark a line by clicking: picks, tracked horizons and targets.

import { acting, button, el, option } from "../../../../workbench/static/common.js";
import { literal, markers, pixelsApart } from "../../../../workbench/static/plots.js";
import { clearing } from "../../../../workbench/static/tools.js";

const REACH_PX = 8;
export const KIND_COLOURS = { pipe: "#0072ff", cable: "#e02020", duct: "#ff9000", rebar: "#8d6e63", void: "#d040d0", object: "#10a050" };
const marksLines = (host) => () => Boolean(host.view().picked_on) && host.view().takes_marks;
const place = (host, row) => ({ x: row.distance_m, y: row[host.picture.axes().y_name] });
const hit = (host, rows, point) => rows.findIndex((row) => pixelsApart(host.picture.plot, point, place(host, row)) < REACH_PX);
const drawnRows = (host, rows, colour, size) => markers(rows.map((row) => place(host, row).x), rows.map((row) => place(host, row).y), colour, size);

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
