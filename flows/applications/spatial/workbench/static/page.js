// What grids and marked lines add to the page.

import { mapView } from "./map.js";
import { pickTool, targetTool, trackTool } from "./marking.js";
import { slicesView } from "./slices.js";

export const views = {
  Map: { order: 50, open: mapView, of: "surveys", suits: (survey) => survey.takes_positions, stays: true },
  Slices: { order: 80, open: slicesView, of: "surveys", suits: (survey) => survey.kind === "grid" },
};
export const tools = [pickTool, trackTool, targetTool];
