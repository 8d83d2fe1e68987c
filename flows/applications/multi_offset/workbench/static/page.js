// What soundings and multi-receiver lines add to the page.

import { velocityView } from "./velocity.js";

const hasGathers = (survey) => ["sounding", "multi_receiver"].includes(survey.kind);

export const views = {
  Velocity: { order: 70, open: velocityView, of: "surveys", suits: hasGathers, byLine: (survey) => survey.kind === "sounding" },
};
