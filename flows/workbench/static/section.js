// The output of one of a line's steps, with the tools that work on it; and beside it, what the step was given.

import { Refusal, acting, alertWith, call, el, fill, latest, table } from "./common.js";
import { radargram } from "./radargram.js";
import { pointerTools } from "./tools.js";

const NO_TOOLS = { traces: () => [], drawn() {}, clicked: () => false };

// `line()` gives the survey and the line. `shown(view, label)` hears of each change; `edited()` of those that a tool made.
export function sectionPane({ line, compact = false, shown = () => {}, edited = () => {}, hovered }) {
  const fetchOutput = latest("output"), title = el("h2"), other = el("div.grow.scroll", { hidden: true });
  const comparing = (id, opposite) => el("input", { id, type: "checkbox", onchange: acting(() => {
    opposite().checked = false;
    return show(label);
  }) });
  const difference = comparing("difference", () => beside), beside = comparing("beside", () => difference);
  let view, label, output;

  const reload = async () => changed(await call("profile", line()));
  const refresh = () => {
    tools.restart();
    return reload();
  };
  const host = { view: () => view, label: () => label, output: () => output, line, show, reload, edit };
  const tools = pointerTools(host);
  const picture = radargram(tools, { id: "radargram", compact, hovered, moved: (range) => before.element.hidden || before.follow(range), restyled: () => before.restyle() });
  const before = radargram(NO_TOOLS, { id: "before", compact: true, look: picture.look, moved: picture.follow });
  const controls = el("span.bar", {}, picture.controls, tools.buttons), both = el("div.row.grow", {}, before.element, picture.element);
  host.picture = picture;
  before.element.hidden = true;

  async function edit(name, request) {
    const answer = await call(name, { ...line(), ...request });
    await changed(answer);
    await edited();
    return answer;
  }

  function instead(...content) {
    fill(other, content).hidden = !content.length;
    both.hidden = tools.panel.hidden = controls.hidden = content.length > 0;
  }

  async function show(wanted) {
    label = wanted;
    shown(view, label);
    fill(title, difference.checked ? `What ${label} changed` : `After ${label}`);
    try {
      const found = await fetchOutput({ ...line(), label, difference: difference.checked && label !== "read", beside: beside.checked });
      if (!found) return;
      if (found.kind === "volume") return instead(el("p.faint", {}, "This step gives a volume. See it under Velocity or Slices."));
      if (found.kind === "table") {
        const listed = Object.values(found.columns)[0]?.length ?? 0;
        return instead(el("p.faint", {}, `${listed} of ${found.rows} rows`), table(found.columns));
      }
      output = found;
      instead();
      before.element.hidden = !found.before;
      picture.narrow(Boolean(found.before));
      if (found.before) fill(title, `Before and after ${label}`);
      await picture.show(found);
      if (found.before) await before.show(found.before, picture.range());
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      instead(el("p.error", {}, error.message));
    }
  }

  async function changed(newView, wanted = label) {
    view = newView;
    if (view.notice) alertWith(view.notice);
    const working = view.steps.filter((step) => ["cached", "computed"].includes(step.state)).map((step) => step.label);
    const first = [view.picked_on, view.result].find((name) => working.includes(name)) ?? working.at(-1) ?? view.steps[0].label;
    await show(view.steps.some((step) => step.label === wanted) && !compact ? wanted : first);
  }

  const heading = !compact && [title, el("label", {}, difference, "Difference"), el("label", {}, beside, "Before and after")];
  return { elements: (...more) => [el("div.bar", {}, heading, more, el("span.gap"), controls), tools.panel, both, other], picture, show, changed, refresh };
}
