// The list that goes through a road's gaps, doubtful stretches and cores in turn.

import { button, el, fill, option } from "../../../../workbench/static/common.js";

export function reviewList(visit) {
  const list = el("select.grow", { size: 2, ariaLabel: "Review list", onchange: () => go(list.selectedIndex) });
  const count = el("span.faint"), detail = el("p", { id: "review-detail" });
  const previous = button("Previous", () => go(index - 1)), next = button("Next", () => go(following));
  let entries = [], index = -1, following = 0;

  const idOf = (entry) => entry && [entry.kind, entry.lane, entry.subject, entry.where].join();

  function mark() {
    list.selectedIndex = entries[index] && following > index ? index : -1;
    previous.disabled = index <= 0;
    next.disabled = following >= entries.length;
    fill(count, list.selectedIndex < 0 ? `${entries.length} to look at` : `${index + 1} of ${entries.length}`);
    fill(detail, entries[list.selectedIndex]?.text);
  }

  function go(to) {
    [index, following] = [to, to + 1];
    mark();
    visit(entries[index]);
  }

  return {
    element: el("div.column.grow", {}, el("div.bar", {}, el("h2", {}, "Review"), count, el("span.gap"), previous, next), detail, list),
    // An entry that a repair settled is gone; the one after it then comes next.
    update(found) {
      const was = entries[index], same = found.findIndex((entry) => idOf(entry) === idOf(was));
      const after = was ? found.findIndex((entry) => !(entry.start_m < was.start_m)) : 0;
      entries = found;
      [index, following] = same >= 0 ? [same, same + 1] : Array(2).fill(after < 0 ? found.length : after);
      fill(list, entries.map((entry, k) => Object.assign(option(k, [entry.where.split(" to ")[0], entry.lane_name && `lane ${entry.lane_name}`, entry.kind].filter(Boolean).join(" · ")), { title: entry.text })));
      mark();
    },
  };
}
