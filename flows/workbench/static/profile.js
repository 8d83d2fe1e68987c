// A line: its recipe beside the output of one of its steps.

import { Refusal, acting, alertWith, call, el, fill, latest, table } from "./common.js";
import { radargram } from "./radargram.js";
import { stepList } from "./steps.js";
import { pointerTools } from "./tools.js";

export function profileView(page) {
  const here = { survey: page.survey, line: page.line }, fetchOutput = latest("output");
  const title = el("h2"), other = el("div.grow", { hidden: true });
  const difference = el("input", { id: "difference", type: "checkbox", onchange: acting(() => show(label)) });
  let view, label, output;

  const host = { view: () => view, label: () => label, output: () => output, show, changed };
  const tools = pointerTools(page, host), picture = (host.picture = radargram(tools));
  const controls = el("span.bar", {}, picture.controls, tools.buttons);
  const list = stepList(page, { show: acting(show), changed });

  function instead(...content) {
    fill(other, content).hidden = !content.length;
    picture.element.hidden = tools.panel.hidden = controls.hidden = content.length > 0;
  }

  async function show(wanted) {
    label = wanted;
    list.update(view, label);
    fill(title, difference.checked ? `What ${label} changed` : `After ${label}`);
    try {
      const found = await fetchOutput({ ...here, label, difference: difference.checked && label !== "read" });
      if (!found) return;
      if (found.kind === "volume") return instead(el("p.faint", {}, "This step gives a volume. See it under Velocity or Slices."));
      if (found.kind === "table") {
        const listed = Object.values(found.columns)[0]?.length ?? 0;
        return instead(el("p.faint", {}, `${listed} of ${found.rows} rows`), table(found.columns));
      }
      output = found;
      instead();
      await picture.show(found);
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
    await show(view.steps.some((step) => step.label === wanted) ? wanted : first);
  }

  return {
    elements: [
      list.element,
      el("section.card.column.grow", {},
        el("div.bar", {}, title, el("label", {}, difference, "Difference"), el("span.gap"), controls),
        tools.panel, picture.element, other),
    ],
    async refresh() {
      list.forget();
      await changed(await call("profile", here));
    },
  };
}
