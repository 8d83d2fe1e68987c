// A survey's quality sheet, with the lines that stand out.

import { button, call, el, fill } from "./common.js";
import { runBar } from "./running.js";

export function qualityView(page) {
  const running = runBar(() => page.go({ campaign: null })), body = el("div.grow.scroll");
  const named = ([line, text]) => el("p.warning", {}, button(line, () => page.go({ view: "Profile", line }), { className: "link" }), `: ${text}`);
  return {
    elements: [el("section.card.column.grow", {}, el("div.bar", {}, el("h2", {}, `Quality of ${page.survey}, at the last run`), el("span.gap"), running.element), body)],
    async refresh() {
      const { picture, odd } = await call("quality", { survey: page.survey });
      fill(body, picture
        ? [odd.length ? odd.map(named) : el("p.faint", {}, "No line stands out from the others."), el("img.sheet", { src: `data:image/png;base64,${picture}`, alt: "Each line's first picture and signs" })]
        : el("p.faint", {}, "Press Run to make the sheet. It shows every line side by side, and names those that stand out."));
      await running.refresh();
    },
  };
}
