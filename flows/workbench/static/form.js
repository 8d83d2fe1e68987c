// The form of the campaign, a survey or a group of surveys. What was typed is applied as a whole, and stays if it is refused.

import { Refusal, acting, button, call, el, fill, option } from "./common.js";
import { controlOf, titleOf } from "./fields.js";
import { linesTable } from "./rows.js";

export async function formPane(page, found, name, changed) {
  const body = el("form.grow.scroll", { onsubmit: (event) => { event.preventDefault(); apply.click(); }, oninput: touched, onchange: touched, onclick: touched });
  const news = el("div"), apply = button("Apply", acting(send), { className: "primary" }), discard = button("Discard", acting(() => changed(name)));
  const opened = new Set();
  let form = await call("form", { name }), entries = [];

  const typed = () => Object.fromEntries(entries.filter((each) => JSON.stringify(each.read()) !== each.was).map((each) => [each.field.id, each.read()]));
  const holdsTyping = () => Object.keys(typed()).length > 0;
  function touched() {
    apply.disabled = discard.disabled = !holdsTyping();
  }

  function control(field, label = field.label) {
    const made = controlOf(field, field.value, found.files, label), error = el("p.error", { role: "alert" });
    if (field.key === "units") made.element.onchange = acting(send); // as the other fields' units follow it
    entries.push({ ...made, field, error, was: JSON.stringify(made.read()) });
    return Object.assign(el("div", {}, made.element, error), { title: field.key });
  }

  const entry = (field) => el(field.columns.length ? "div.entry.wide" : "div.entry", {}, el("span.label", {}, titleOf(field)), control(field), el("p.faint", {}, field.help));

  function section({ title, folded, fields, lines }) {
    const given = [...fields, ...lines.flatMap((line) => line.fields)].some((field) => field.given);
    const ontoggle = (event) => (event.target.open ? opened.add(title) : opened.delete(title));
    return el("details", { open: !folded || given || opened.has(title), ontoggle }, el("summary", {}, title), fields.map(entry), lines.length > 0 && linesTable(lines, control));
  }

  function blame(message, id) {
    for (const each of entries) fill(each.error, each.field.id === id && message);
    const wrong = entries.find((each) => each.field.id === id);
    fill(news, message && el("p.error", {}, wrong ? `${wrong.field.label}: ${message}` : message), form.warnings.map((each) => el("p.warning", {}, each)));
    if (wrong) wrong.error.closest("details").open = true;
    return wrong;
  }

  function render() {
    const scrolled = body.scrollTop;
    entries = [];
    fill(body, form.sections.map(section), el("button", { hidden: true })).scrollTop = scrolled;
    blame(form.problem?.message, form.problem?.field);
    touched();
  }

  async function send() {
    if (!holdsTyping()) return;
    body.inert = true; // or what is typed meanwhile would be lost when it is drawn anew
    try {
      form = await call("apply_form", { name, typed: typed() });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      blame(error.message, error.field)?.error.parentElement.scrollIntoView({ block: "center" });
      throw new Refusal("Nothing in this form was applied yet. Correct the entry that is marked, or press Discard.");
    } finally {
      body.inert = false;
    }
    render();
    await page.learn();
  }

  const recipes = { ...(Object.hasOwn(found.recipes, form.recipe) ? {} : { [form.recipe]: "Its own steps" }), ...found.recipes };
  const recipe = form.recipe !== null && Object.assign(el("select", { ariaLabel: "Recipe" }, Object.entries(recipes).map(([key, text]) => option(key, text))), {
    value: form.recipe,
    onchange: acting(async () => {
      const wanted = recipe.value;
      recipe.value = form.recipe;
      await send();
      const { dropped } = await call("set_recipe", { survey: name, recipe: wanted });
      await changed(name);
      if (dropped.length) throw new Refusal(`This recipe has no use for ${dropped.join(", ")}, so they were removed. Undo brings them back.`);
    }),
  });
  const remove = name && button("Remove", acting(async () => {
    await call("remove", { name });
    await changed(null);
  }), { title: "Take it out of the campaign. Its raw files stay, and the next run removes its results." });
  render();
  return { elements: [el("div.bar", {}, el("h2", {}, name || "The campaign"), recipe, remove, el("span.gap"), discard, apply), news, body], leave: send, holdsTyping };
}
