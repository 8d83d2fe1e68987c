// A line: its recipe beside the output of one of its steps.

import { acting, el } from "./common.js";
import { sectionPane } from "./section.js";
import { stepList } from "./steps.js";

export function profileView(page) {
  const section = sectionPane({ line: () => ({ survey: page.survey, line: page.line }), shown: (view, label) => list.update(view, label) });
  const list = stepList(page, { show: acting(section.show), changed: section.changed });
  return {
    elements: [list.element, el("section.card.column.grow", {}, section.elements())],
    async refresh() {
      list.forget();
      await section.refresh();
    },
  };
}
