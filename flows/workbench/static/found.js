// The radar files that no survey uses yet, as proposed surveys to correct and add.

import { acting, button, call, el, fill, option } from "./common.js";

const FEW = 8;
const select = (choices, value, ariaLabel) => Object.assign(el("select", { ariaLabel }, Object.entries(choices).map(([key, text]) => option(key, text))), { value });

// By proposed name, what the user made of it. It outlasts looking again, and leaving the view.
const corrected = new Map();

function proposal(found, first) {
  const kept = corrected.get(first.name), roleOf = (file, role) => [file, kept?.roles[file] ?? role];
  const proposed = { ...first, recipe: kept?.recipe ?? first.recipe, roles: Object.fromEntries(Object.entries(first.roles).map((each) => roleOf(...each))) };
  const take = el("input", { type: "checkbox", checked: kept?.taken ?? true, ariaLabel: `Add ${proposed.name}` });
  const name = el("input", { type: "text", value: kept?.name ?? proposed.name, ariaLabel: `Name of ${proposed.name}` });
  const recipe = select(found.recipes, proposed.recipe, `Recipe of ${proposed.name}`), joining = el("span.faint");
  const into = found.surveys.length > 0 && select({ "": "as a new survey", ...Object.fromEntries(found.surveys.map((each) => [each, `to ${each}`])) }, "", `Where ${proposed.name} goes`);
  if (into) into.onchange = () => { name.hidden = recipe.hidden = Boolean(into.value); };
  name.oninput = () => fill(joining, found.surveys.some((each) => each.toLowerCase() === name.value.trim().toLowerCase()) && "They will join the survey of this name.");
  const roles = Object.entries(proposed.roles).map(([file, role]) => [file, select(found.roles, role, `Use of ${file}`)]);
  const read = () => ({ name: name.value, recipe: recipe.value, roles: Object.fromEntries(roles.map(([file, role]) => [file, role.value])) });
  return {
    element: el("div.proposal", { onchange: () => corrected.set(first.name, { ...read(), taken: take.checked }) },
      el("div.bar", {}, take, into, name, recipe, el("span.faint", {}, proposed.description), joining),
      el("details", { open: roles.length <= FEW || proposed.damaged.length > 0 }, el("summary", {}, "Its files"),
        el("div.files", {}, roles.map(([file, role]) => el("label", {}, role, ` ${file}`, proposed.damaged.includes(file) && el("span.error", {}, " cannot be read")))))),
    take,
    chosen: () => take.checked && { ...read(), name: into?.value || name.value },
  };
}

// For the surveys that a group of this kind could take: to add each to one that exists, or to make a new one.
function groupOffers({ kind, noun, names, ungrouped, invitation, omissions }, filesWait, changed) {
  const name = el("input", { type: "text", value: names.length ? `${noun}_${names.length + 1}` : noun, ariaLabel: `The ${noun}'s name` });
  const make = acting(async () => {
    await call("add_group", { kind, name: name.value });
    await changed(name.value.trim());
  });
  const join = (group, survey) => acting(async () => {
    await call("add_to_group", { group, survey });
    await changed(group);
  });
  return [
    omissions.map(({ group, survey, text }) => el("p.warning", {}, `${text} `, button(`Add ${survey} to ${group}`, join(group, survey)))),
    ungrouped.length > 0 && el("div.proposal", {}, el("p", {}, invitation),
      el("div.bar", {}, name, button(`Describe the ${noun}`, make, { className: filesWait || names.length ? "" : "primary" }))),
  ];
}

export function foundPane(page, found, changed) {
  const proposals = found.proposals.map((each) => proposal(found, each));
  const add = acting(async () => {
    const chosen = proposals.map((each) => each.chosen()).filter(Boolean);
    const { open } = await call("add_surveys", { chosen });
    corrected.clear();
    await changed(open);
  });
  const tickAll = (event) => {
    for (const each of proposals) each.take.checked = event.target.checked;
  };
  const nothing = found.files.radar.length ? "Every radar file here belongs to a survey." : "There is no radar file in this folder.";
  return {
    elements: [
      el("div.bar", {}, el("h2", {}, "Files"), el("span.faint", {}, `in ${found.folder}`), el("span.gap"), button("Look again", acting(() => changed(null))),
        proposals.length > 0 && button("Add these surveys", add, { className: "primary" })),
      el("div.grow.scroll", {},
        el("p.faint", {}, proposals.length ? "These are not in the campaign yet. Check what each is, and correct it." : `${nothing} To add some, copy them into the folder and press Look again.`),
        proposals.length > 2 && el("label", {}, el("input", { type: "checkbox", checked: true, onchange: tickAll }), "All"),
        proposals.map((each) => each.element),
        found.doubts.map((each) => el("p.warning", {}, each)),
        found.groups.map((kind) => groupOffers(kind, proposals.length > 0, changed)),
        found.surveys.length > 0 && el("p", {}, "Each survey's settings are on the left. When they are right, go to ", button("the campaign", () => page.go({ view: "Campaign" }), { className: "link" }), " and press Run.")),
    ],
  };
}
