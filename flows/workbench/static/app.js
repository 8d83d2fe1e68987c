// The page's frame: which view, survey and line are shown, and undo and save.

import { $, acting, button, call, fill, option } from "./common.js";
import { campaignView } from "./campaign.js";
import { lineageView } from "./lineage.js";
import { profileView } from "./profile.js";
import { slicesView } from "./slices.js";
import { velocityView } from "./velocity.js";

const VIEWS = {
  Campaign: { open: campaignView },
  Profile: { open: profileView, suits: () => true, byLine: () => true },
  Velocity: { open: velocityView, suits: (s) => ["sounding", "multi_receiver"].includes(s.kind), byLine: (s) => s.kind === "sounding" },
  Slices: { open: slicesView, suits: (s) => s.kind === "grid" },
  Lineage: { open: lineageView, suits: (s) => s.results.length > 0 },
};
const page = { view: "Campaign", survey: null, line: null, campaign: null, declared: null, go: acting(go) };
let current = null;

async function go(place = {}) {
  Object.assign(page, place);
  if (page.view === "Campaign" || !page.campaign) page.campaign = await call("campaign");
  const view = VIEWS[page.view], suited = (each) => page.campaign.surveys.filter((s) => s.lines.length && (each.suits?.(s) ?? true));
  const survey = suited(view).find((each) => each.name === page.survey) ?? suited(view)[0];
  const lines = survey?.lines.filter((line) => line.has_steps).map((line) => line.name) ?? [];
  page.survey = survey?.name;
  page.line = lines.includes(page.line) ? page.line : lines.find((name) => name !== "calibration") ?? lines[0];
  document.title = `${page.campaign.title} - gprflow`;
  history.replaceState(null, "", `#${new URLSearchParams({ view: page.view, survey: page.survey, line: page.line })}`);
  fill($("tabs"), Object.entries(VIEWS).map(([name, each]) =>
    button(name, () => page.go({ view: name }), { ariaPressed: name === page.view, disabled: !suited(each).length })));
  choices($("survey"), view.suits ? suited(view).map((each) => each.name) : [], page.survey);
  choices($("line"), survey && view.byLine?.(survey) ? lines : [], page.line);
  $("view").querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));
  current = view.open({ ...page }, survey);
  fill($("view"), current.elements);
  await current.refresh();
}

function choices(select, names, chosen) {
  Object.assign(fill(select, names.map((name) => option(name))), { value: chosen, hidden: !names.length });
}

for (const name of ["undo", "redo", "save", "reload"]) {
  $(name).onclick = acting(async () => {
    document.activeElement.blur(); // which sends what is being typed
    await call(name);
    if (name === "undo" || name === "redo") await (page.view === "Profile" ? current.refresh() : go());
  });
}
addEventListener("catalogread", () => page.go({ campaign: null }));
$("survey").onchange = (event) => page.go({ survey: event.target.value });
$("line").onchange = (event) => page.go({ line: event.target.value });
addEventListener("keydown", (event) => {
  const name = (event.ctrlKey || event.metaKey) && { z: "undo", y: "redo", s: "save" }[event.key];
  if (name && (name === "save" || event.target.type !== "text")) {
    event.preventDefault();
    $(name).click();
  }
});

acting(async () => {
  page.declared = (await call("steps")).steps;
  const { view, survey, line } = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  await go({ view: Object.hasOwn(VIEWS, view) ? view : "Campaign", survey, line });
})();
