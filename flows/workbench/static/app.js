// The page's frame: which view, survey and line are shown, and undo and save.

import { campaignView } from "./campaign.js";
import { $, Refusal, UNORDERED, acting, button, call, el, fill, option } from "./common.js";
import { deliverView } from "./deliver.js";
import { lineageView } from "./lineage.js";
import { profileView } from "./profile.js";
import { qualityView } from "./quality.js";
import { setupView } from "./setup.js";
import { simpleView } from "./simple.js";
import { TOOLS } from "./tools.js";

// A view gives its `elements` and `refresh()`; and if it can hold typing, `leave()`, which may refuse.
// `of` is what the chooser beside the tabs lists. One that `stays` keeps its place through an undo.
// The applications add theirs, and the tabs stand by their `order`.
const VIEWS = {
  "Set up": { order: 10, open: setupView, stays: true },
  Campaign: { order: 20, open: campaignView },
  Quality: { order: 30, open: qualityView, of: "surveys" },
  Profile: { order: 40, open: profileView, of: "surveys", byLine: () => true, stays: true },
  Lineage: { order: 100, open: lineageView, of: "surveys", suits: (s) => s.results.length > 0 },
  Deliver: { order: 110, open: deliverView, of: "surveys", whole: true },
};
const USUAL_ORDER = 90;
const page = { view: "Campaign", survey: null, line: null, form: null, campaign: null, declared: null, go: acting(go), learn, viewOf };
let current = null;

const suited = (view) => (page.campaign[view.of] ?? []).filter((each) => each.lines?.length !== 0 && (view.suits?.(each) ?? true));
const isOffered = (view) => !view.of || suited(view).length > 0;

// The name of the first view that shows a group of surveys, if any does.
function viewOf(group) {
  return Object.keys(VIEWS).find((name) => VIEWS[name].of === "groups" && suited(VIEWS[name]).includes(group));
}

function addView(name, view) {
  if (Object.hasOwn(VIEWS, name)) throw new Refusal(`An application adds the view ${name}, which exists already. It needs another title.`);
  VIEWS[name] = { order: USUAL_ORDER, ...view };
}

// Asks anew what the campaign holds, and offers the views that suit it.
async function learn() {
  page.campaign = await call("campaign");
  offer();
}

function offer() {
  document.title = `${page.campaign.title} - gprflow`;
  fill($("tabs"), Object.entries(VIEWS).filter(([, view]) => isOffered(view)).sort(([, a], [, b]) => a.order - b.order).map(([name]) =>
    button(name, () => page.go({ view: name, form: null }), { ariaPressed: name === page.view })));
}

async function go(place = {}) {
  await current?.leave?.();
  Object.assign(page, place);
  if (page.view === "Campaign" || !page.campaign) await learn();
  const isEmpty = !page.campaign.surveys.length && !page.campaign.problem;
  if (isEmpty || !isOffered(VIEWS[page.view])) page.view = isEmpty ? "Set up" : "Campaign";
  const view = VIEWS[page.view], chosen = suited(view).find((each) => each.name === page.survey) ?? suited(view)[0];
  const listed = chosen?.lines?.filter((line) => (view.recordedOnly ? line.is_recorded : line.has_steps)) ?? [], lines = listed.map((line) => line.name);
  page.survey = chosen?.name ?? page.survey;
  if (lines.length && !lines.includes(page.line)) page.line = (listed.find((line) => line.is_recorded) ?? listed[0]).name;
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
  const { steps, scripts, views, unordered } = await call("page");
  page.declared = steps;
  UNORDERED.push(...unordered);
  for (const added of await Promise.all(scripts.map((address) => import(new URL(`files/${address}`, location.href))))) {
    for (const [name, view] of Object.entries(added.views ?? {})) addView(name, view);
    TOOLS.push(...(added.tools ?? []));
  }
  for (const { title, recipes, by_line } of views) {
    const suits = (survey) => recipes.includes(survey.kind);
    addView(title, { open: simpleView(title, by_line), of: "surveys", suits, byLine: () => by_line, recordedOnly: by_line });
  }
  const { view, survey, line } = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  await go({ view: Object.hasOwn(VIEWS, view) ? view : "Campaign", survey, line });
})();
