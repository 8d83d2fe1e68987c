// Tables in a form, into which cells can be pasted from a spreadsheet.

import { alertWith, button, el } from "./common.js";

const heading = (field) => el("th", { title: field.help }, field.unit ? `${field.label} (${field.unit})` : field.label);
const inputsOf = (row) => [...row.querySelectorAll("input, select")];

// A block of cells is laid out from the one that has the focus. `addRow` may give more rows.
function pasting(body, addRow) {
  body.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text").replace(/\r/g, "").replace(/\n+$/, "");
    if (!/[\t\n]/.test(text)) return;
    event.preventDefault();
    const own = event.target.closest("tr"), column = inputsOf(own).indexOf(event.target), first = own.sectionRowIndex;
    const block = text.split("\n").map((line) => line.split("\t").map((cell) => cell.trim()));
    if (block.some((cells) => column + cells.findLastIndex(Boolean) >= inputsOf(own).length) || (!addRow && first + block.length > body.rows.length)) {
      return alertWith("What you pasted has more columns or rows than fit from this cell on. Copy only the cells that the table's headings name.");
    }
    block.forEach((cells, down) => {
      if (first + down >= body.rows.length) addRow();
      inputsOf(body.rows[first + down]).slice(column, column + cells.length).forEach((input, across) => {
        const cell = cells[across], known = input.options && [...input.options].find((each) => each.value.toLowerCase() === cell.toLowerCase());
        if (input.options && !known) input.add(new Option(cell)); // for the server to refuse, with its reason
        input.value = known?.value ?? cell;
      });
    });
    body.dispatchEvent(new Event("input", { bubbles: true }));
  });
  return body;
}

export function rowsTable(field, rows, controlOf) {
  const body = pasting(el("tbody"), () => add()), cellsOf = new Map();
  let count = 0;

  function add(values = {}) {
    const number = ++count, cells = field.columns.map((column) => [column.key, controlOf(column, values[column.key], `${field.label} ${number}: ${column.label}`)]);
    const remove = button("×", () => row.remove(), { className: "small", ariaLabel: `Remove row ${number} of ${field.label}` });
    const row = el("tr", {}, cells.map(([, cell]) => el("td", {}, cell.element)), el("td", {}, remove));
    cellsOf.set(body.appendChild(row), cells);
    return row;
  }

  for (const values of rows.length ? rows : [{}]) add(values);
  const more = button("Add a row", () => inputsOf(add())[0].focus(), { ariaLabel: `Add a row to ${field.label}` });
  const helped = field.columns.filter((column) => column.help);
  return {
    element: el("div", {}, el("table.cells", {}, el("thead", {}, el("tr", {}, field.columns.map(heading), el("th"))), body),
      el("div.bar", {}, more, el("span.faint", {}, "Cells can be pasted from a spreadsheet, without their headings.")),
      helped.length > 0 && el("p.faint.columns", {}, helped.map((column) => [el("strong", {}, `${column.label}: `), `${column.help} `]))),
    read: () => [...body.rows].map((row) => Object.fromEntries(cellsOf.get(row).map(([key, cell]) => [key, cell.read()]))),
  };
}

// A row for each line, whose cells are fields of their own.
export function linesTable(lines, control) {
  const rows = lines.map(({ name, fields }) => el("tr", {}, el("td", {}, name), fields.map((field) => el("td", {}, control(field, `${name}: ${field.label}`)))));
  return el("table.cells.by-line", {}, el("thead", {}, el("tr", {}, el("th", {}, "Line"), lines[0].fields.map(heading))), pasting(el("tbody", {}, rows)));
}
