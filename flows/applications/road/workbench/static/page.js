// What a road adds to the page.

import { roadView } from "./road.js";

export const views = {
  Road: { order: 60, open: roadView, of: "groups", suits: (group) => group.kind === "roads", stays: true },
};
