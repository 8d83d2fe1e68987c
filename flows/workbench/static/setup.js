// Setting a campaign up: the files that were found, and a form for the campaign and for each survey and group.

import { acting, button, call, el, fill } from "./common.js";
import { formPane } from "./form.js";
import { foundPane } from "./found.js";

const FILES = null, CAMPAIGN = "";

export function setupView(page) {
  const list = el("aside.card.column.narrow"), body = el("section.card.column.grow");
  let open = page.form, pane = null;

  async function show(name = open) {
    const found = await call("setup");
    open = [CAMPAIGN, ...found.surveys, ...found.groups.flatMap((kind) => kind.names)].includes(name) ? name : FILES;
    const item = (text, to) => button(text, acting(async () => {
      await pane.leave?.();
      await show(to);
    }), { className: "item", ariaPressed: to === open });
    const group = (title, names) => names.length > 0 && [el("h3", {}, title), names.map((each) => item(each, each))];
    fill(list, item(found.proposals.length ? `Files (${found.proposals.length} to add)` : "Files", FILES), item("Title, units and report", CAMPAIGN),
      group("Surveys", found.surveys), found.groups.map((kind) => group(kind.title, kind.names)));
    const changed = async (to) => {
      await page.learn();
      await show(to);
    };
    pane = open === FILES ? foundPane(page, found, changed) : await formPane(page, found, open, changed);
    fill(body, pane.elements);
  }

  return { elements: [list, body], refresh: () => show(), leave: () => pane?.leave?.(), holdsTyping: () => pane?.holdsTyping?.() };
}
