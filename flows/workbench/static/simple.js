// A view of paragraphs, tables and pictures, which an application declares with no script of its own.

import { call, el, fill, table } from "./common.js";

function shownAs(content, title) {
  if (content.picture) return el("img.sheet", { src: `data:image/png;base64,${content.picture}`, alt: content.title || title });
  if (!content.table) return el("p", {}, content.text);
  const { columns, rows } = content.table, listed = Object.values(columns)[0]?.length ?? 0;
  return [listed < rows && el("p.faint", {}, `The first ${listed} of ${rows} rows.`), table(columns)];
}

export const simpleView = (title, byLine) => (page) => {
  const body = el("div.grow.scroll.simple");
  return {
    elements: [el("section.card.column.grow", {}, el("h2", {}, `${title} of ${page.survey}${byLine ? ` / ${page.line}` : ""}`), body)],
    async refresh() {
      const { contents } = await call("survey_view", { title, survey: page.survey, line: byLine ? page.line : "" });
      fill(body, contents.map((content) => shownAs(content, title)));
    },
  };
};
