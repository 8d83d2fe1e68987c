// A road: its pictures along one chainage, beside the review list, the lot under the cursor, and repairs.

import { acting, badge, button, call, el, fill, option } from "../../../../workbench/static/common.js";
import { repairPanel } from "../../../pavement/workbench/static/repair.js";
import { reviewList } from "./review.js";
import { roadPlot } from "./road_plot.js";
import { runBar } from "../../../../workbench/static/running.js";

const AROUND_M = 15;

export function roadView(page) {
  const running = runBar(() => refresh()), waiting = el("div.grow"), lot = el("div", { id: "lot" }), total = el("span.faint"), warnings = el("div.notes");
  const chooser = (ariaLabel) => el("select", { ariaLabel, onchange: acting(() => look()) });
  const subject = chooser("Limit or layer"), lane = chooser("Lane"), drive = chooser("Pass"), tools = el("div.bar");
  const repairing = button("Repair interface", acting(() => {
    repairing.ariaPressed = !isRepairing();
    repair.forget();
    return showTools();
  }), { ariaPressed: false });
  const isRepairing = () => repairing.ariaPressed === "true";
  let road, at, drawnOn;

  const passOf = (key) => road.passes[key[0]], chosenKey = () => drive.value.split(",").map(Number);
  const repair = repairPanel({
    line: () => ({ survey: passOf(chosenKey()).survey, line: passOf(chosenKey()).line }),
    callName: () => "repair_pass",
    redraw: () => plot.paint(),
    repaired: (answer) => (answer.road ? take(answer.road) : refresh()),
  });
  const plot = roadPlot({
    overlay: (xOf) => (isRepairing() ? repair.traces(xOf) : []),
    hovered: (along, over) => showLot(along, over ?? +lane.value),
    clicked: acting(async ({ along, lane: over, distance, time }) => {
      if (time !== undefined && isRepairing()) return distance === null || repair.add(distance, time);
      if (over !== undefined) lane.value = over;
      await look(along);
    }),
  });
  const review = reviewList(acting(async (entry) => {
    if (entry.lane === undefined) return;
    lane.value = entry.lane;
    if (road.subjects.includes(entry.subject)) subject.value = entry.subject;
    repair.suggest(entry.subject);
    const margin = Math.max(AROUND_M, (entry.end_m - entry.start_m) / 4);
    await look((entry.start_m + entry.end_m) / 2, { x: [entry.start_m - margin, entry.end_m + margin], marked: [entry.start_m, entry.end_m] });
  }));

  function showLot(along, index) {
    const own = road.lots.find((each) => each.lane === road.lanes[index].name && each.start_m <= along && along <= each.end_m);
    const limit = (each) => el("tr", {}, el("td", {}, each.layer), el("td", {}, each.mean), el("td", {}, each.pwl === null ? "" : `PWL ${each.pwl.toFixed(2)}`), el("td", {}, badge(each.verdict)));
    fill(lot, own ? [
      el("div.bar", {}, el("h2", {}, `Lane ${own.lane}, lot ${own.lot}`), badge(own.verdict), own.pay_factor && `pay factor ${own.pay_factor}`),
      el("p.faint", {}, `${own.from} to ${own.to}`), el("table", {}, own.limits.map(limit)),
      [...new Set(own.limits.map((each) => each.reason))].map((reason) => reason && el("p.faint", {}, reason)),
    ] : el("p.faint", {}, "No lot is judged here."));
  }

  // Keeps the pass if it drove at `along`, and otherwise takes one that did.
  async function look(along, place = {}) {
    const own = road.drives.filter((each) => each.key[2] === +lane.value), kept = drive.value;
    const covers = (each) => each.start_m <= (along ?? at) && (along ?? at) <= each.end_m, same = own.find((each) => String(each.key) === kept);
    const chosen = (same && (along === undefined || covers(same)) ? same : own.findLast(covers)) ?? same ?? own[0];
    const named = ({ key }) => option(String(key), `${passOf(key).survey} / ${passOf(key).line}${own.filter((each) => each.key[0] === key[0]).length > 1 ? `, run ${key[1] + 1}` : ""}`);
    fill(drive, own.map(named)).value = String(chosen?.key);
    at = along ?? at;
    if (drawnOn !== drive.value) repair.forget();
    drawnOn = drive.value;
    repairing.disabled = !chosen;
    showLot(at, +lane.value);
    await plot.show({ road, subject: subject.value, lane: +lane.value, drive: chosen && { ...passOf(chosen.key), key: chosen.key }, ...place });
  }

  function showTools() {
    fill(tools, isRepairing() && repair.controls(road.layers));
    return plot.paint();
  }

  function offer(select, choices) {
    const kept = select.value;
    fill(select, choices);
    if (choices.some((each) => each.value === kept)) select.value = kept;
  }

  async function take(found) {
    road = found;
    at ??= (road.extent[0] + road.extent[1]) / 2;
    offer(subject, road.subjects.map((name) => option(name)));
    offer(lane, road.lanes.map(({ name }, index) => option(index, `lane ${name}`)));
    const count = (verdict) => road.lots.filter((each) => each.verdict === verdict).length;
    fill(total, `${count("accept")} of ${road.lots.length} lots accepted, ${count("reject")} rejected. ${road.total ? `Total ${road.total}` : ""}`);
    fill(warnings, road.warnings.map((each) => el("p.warning", {}, each)));
    review.update(road.review);
    await look();
  }

  const main = el("section.card.column.grow", {},
    el("div.bar", {}, subject, lane, drive, button("Whole road", acting(() => look(undefined, { x: road.extent, marked: null }))), el("span.gap"), repairing), tools, plot.element);
  const side = el("aside.card.column.side", {}, total, warnings, lot, repair.news, review.element);
  const first = el("section.card.column.grow", {}, el("div.bar", {}, el("h2", {}, page.survey), el("span.gap"), running.element), waiting);

  async function refresh() {
    repair.forget();
    const found = await call("road", { name: page.survey }).catch((error) => ({ needs_run: true, error }));
    main.hidden = side.hidden = Boolean(found.needs_run);
    first.hidden = !found.needs_run;
    if (!found.needs_run) return take(found);
    fill(waiting, found.error ? el("p.error", {}, found.error.message) : el("p.faint", {}, "Not all of this road's passes have been processed. Press Run. If one fails, the Campaign view says why."));
    await running.refresh();
  }

  main.hidden = side.hidden = first.hidden = true;
  return { elements: [main, side, first], refresh };
}
