// The page's frame: which view, survey and line are shown, and undo and save.

import { campaignView } from "./campaign.js";
import { $, Refusal, acting, button, call, el, fill, option } from "./common.js";
import { deliverView } from "./deliver.js";
import { lineageView } from "./lineage.js";
import { mapView } from "./map.js";
import { profileView } from "./profile.js";
import { qualityView } from "./quality.js";
import { roadView } from "./road.js";
import { setupView } from "./setup.js";
import { slicesView } from "./slices.js";
import { velocityView } from "./velocity.js";

const hasGathers = (survey) => ["sounding", "multi_receiver"].includes(survey.kind);
// A view gives its `elements` and `refresh()`; and if it can hold typing, `leave()`, which may refuse.
// `of` is what the chooser beside the tabs lists. One that `stays` keeps its place through an undo.
const VIEWS = {
  "Set up": { open: setupView, stays: true },
  Campaign: { open: campaignView },
  Quality: { open: qualityView, of: "surveys" },
  Profile: { open: profileView, of: "surveys", byLine: () => true, stays: true },
  Map: { open: mapView, of: "surveys", suits: (s) => !hasGathers(s), stays: true },
  Road: { open: roadView, of: "roads", stays: true },
  Velocity: { open: velocityView, of: "surveys", suits: hasGathers, byLine: (s) => s.kind === "sounding" },
  Slices: { open: slicesView, of: "surveys", suits: (s) => s.kind === "grid" },
  Lineage: { open: lineageView, of: "surveys", suits: (s) => s.results.length > 0 },
  Deliver: { open: deliverView, of: "surveys", whole: true },
};
const page = { view: "Campaign", survey: null, line: null, form: null, campaign: null, declared: null, go: acting(go), learn };
let current = null;

const suited = (view) => (page.campaign[view.of] ?? []).filter((each) => each.lines?.length !== 0 && (view.suits?.(each) ?? true));
const isOffered = (view) => !view.of || suited(view).length > 0;

// Asks anew what the campaign holds, and offers the views that suit it.
async function learn() {
  page.campaign = await call("campaign");
  offer();
}

function offer() {
  document.title = `${page.campaign.title} - gprflow`;
  fill($("tabs"), Object.entries(VIEWS).filter(([, view]) => isOffered(view)).map(([name]) =>
    button(name, () => page.go({ view: name, form: null }), { ariaPressed: name === page.view })));
}

async function go(place = {}) {
  await current?.leave?.();
  Object.assign(page, place);
  if (page.view === "Campaign" || !page.campaign) await learn();
  const isEmpty = !page.campaign.surveys.length && !page.campaign.problem;
  if (isEmpty || !isOffered(VIEWS[page.view])) page.view = isEmpty ? "Set up" : "Campaign";
  const view = VIEWS[page.view], chosen = suited(view).find((each) => each.name === page.survey) ?? suited(view)[0];
  const lines = chosen?.lines?.filter((line) => line.has_steps).map((line) => line.name) ?? [];
  page.survey = chosen?.name ?? page.survey;
  if (lines.length && !lines.includes(page.line)) page.line = lines.find((name) => name !== "calibration") ?? lines[0];
  history.replaceState(null, "", `#${new URLSearchParams({ view: page.view, survey: page.survey ?? "", line: page.line ?? "" })}`);
  offer();
  choices($("survey"), view.whole ? [] : suited(view).map((each) => each.name), page.survey);
  choices($("line"), chosen && view.byLine?.(chosen) ? lines : [], page.line);
  for (const plot of $("view").querySelectorAll(".js-plotly-plot")) Plotly.purge(plot);
  current = view.open({ ...page, chose: (line) => { page.line = line; } }, chosen);
  fill($("view"), current.elements);
  await current.refresh().catch(explain);
}

// In place of a view that cannot be drawn.
function explain(error) {
  if (!(error instanceof Refusal)) throw error;
  current = null;
  fill($("view"), el("section.card.grow", {}, el("p.error", {}, error.message), page.survey && button("Open its form", () => page.go({ view: "Set up", form: page.survey }))));
}

function choices(select, names, chosen) {
  Object.assign(fill(select, names.map((name) => option(name))), { value: chosen, hidden: !names.length });
}

for (const name of ["undo", "redo", "save", "reload"]) {
  $(name).onclick = acting(async () => {
    document.activeElement.blur(); // which sends what is being typed
    await current?.leave?.();
    await call(name);
    if (name !== "undo" && name !== "redo") return;
    const { view, survey } = page;
    await learn();
    const isThere = !VIEWS[view].of || suited(VIEWS[view]).some((each) => each.name === survey);
    await (VIEWS[view].stays && isThere && current ? current.refresh() : go());
  });
}
addEventListener("catalogread", () => page.go({ campaign: null }));
addEventListener("beforeunload", (event) => current?.holdsTyping?.() && event.preventDefault());
$("survey").onchange = (event) => page.go({ survey: event.target.value });
$("line").onchange = (event) => page.go({ line: event.target.value });
addEventListener("keydown", (event) => {
  const name = (event.ctrlKey || event.metaKey) && { z: "undo", y: "redo", s: "save" }[event.key];
  if (name && (name === "save" || !["text", "textarea", "password"].includes(event.target.type))) {
    event.preventDefault();
    $(name).click();
  }
});

acting(async () => {
  page.declared = (await call("steps")).steps;
  const { view, survey, line } = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  await go({ view: Object.hasOwn(VIEWS, view) ? view : "Campaign", survey, line });
})();
