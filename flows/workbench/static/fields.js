// The control for each kind of field. Each gives its `element`, and `read()` for what it holds.

import { button, el, option } from "./common.js";
import { rowsTable } from "./rows.js";

export const titleOf = (field) => (field.unit ? `${field.label} (${field.unit})` : field.label);

const plain = (element) => ({ element, read: () => element.value });
const text = (value, ariaLabel, placeholder = "") => el("input", { type: "text", value, ariaLabel, placeholder, autocomplete: "off" });

function chooser(choices, value, ariaLabel, unset) {
  const all = new Set([...choices, ...(value ? [value] : [])]);
  return Object.assign(el("select", { ariaLabel }, option("", unset), [...all].map((each) => option(each))), { value });
}

function file(field, value, files, label) {
  const chosen = chooser(files[field.files], value, label, "none");
  for (const each of chosen.options) if (each.value.startsWith(".gprflow/")) each.text = "the pasted table";
  if (field.files !== "table") return plain(chosen);
  const pasted = el("textarea", { hidden: true, rows: 6, ariaLabel: `${label}, pasted`, placeholder: "Copy the cells in your spreadsheet, with their headings, and paste them here." });
  const paste = button("Paste a table", () => {
    chosen.disabled = pasted.hidden;
    pasted.hidden = !pasted.hidden;
    paste.ariaPressed = !pasted.hidden;
    pasted.focus();
  }, { ariaLabel: `Paste ${label}` });
  return { element: el("div", {}, el("div.joined", {}, chosen, paste), pasted), read: () => (!pasted.hidden && pasted.value.trim() ? { pasted: pasted.value } : chosen.value) };
}

function some(field, value) {
  const boxes = [...new Set([...value, ...field.choices])].map((each) => el("input", { type: "checkbox", value: each, checked: value.includes(each) }));
  return { element: el("div.bar", {}, boxes.map((box) => el("label", {}, box, box.value))), read: () => boxes.filter((box) => box.checked).map((box) => box.value) };
}

function pair(value, label) {
  const both = [0, 1].map((k) => text(value?.[k] ?? "", `${label} ${k + 1}`));
  return { element: el("div.joined", {}, both), read: () => both.map((each) => each.value) };
}

export function controlOf(field, value, files, label) {
  const unset = field.default && `${field.default} (default)`;
  switch (field.kind) {
    case "rows": case "entries": return rowsTable(field, value, (column, cell, name) => controlOf(column, cell, files, name));
    case "file": return file(field, value ?? "", files, label);
    case "choice": return plain(chooser(field.choices, value ?? "", label, unset));
    case "flag": return plain(chooser(["yes", "no"], value ?? "", label, unset));
    case "some": return some(field, value);
    case "pair": return pair(value, label);
    case "lines": return plain(el("textarea", { value, ariaLabel: label, rows: Math.min(value.split("\n").length + 1, 8) }));
    default: return plain(text(value ?? "", label, field.default));
  }
}
