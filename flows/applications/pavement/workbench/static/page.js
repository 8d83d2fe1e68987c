// What a pavement adds to the page: the tool that repairs an interface.

import { clearing } from "../../../../workbench/static/tools.js";
import { repairPanel } from "./repair.js";

function repairTool(host) {
  // A line that is judged together with others names the call that knows their lots.
  const callName = () => host.view().repair_call ?? "repair";
  const repair = repairPanel({ line: host.line, callName, redraw: () => host.picture.paint(), repaired: host.reload });
  return {
    name: "Repair interface",
    offered: () => Boolean(host.view().picked_on) && host.view().layers.length > 0,
    start: repair.forget,
    panel: () => [repair.controls(host.view().layers), clearing(host, repair.forget), repair.news],
    traces: (active) => (active ? repair.traces((distance) => distance) : []),
    clicked: (point) => repair.add(point.x, point.y),
  };
}

export const tools = [repairTool];
