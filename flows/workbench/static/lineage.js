// How a result is made, as a graph, and the script that remakes it.

import { acting, button, el, fill, latest, option } from "./common.js";

const BOX = { width: 150, height: 26, across: 166, down: 44 };
const MOST_LETTERS = 21;

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return fill(element, children);
}

const parentsOf = (step) => Object.values(step.inputs).flat();

// Each step stands as late as it can, under its first input if that column is free.
function placed(steps) {
  const height = new Map(), places = new Map(), lastRow = [];
  for (const step of steps.toReversed()) {
    for (const parent of parentsOf(step)) height.set(parent, Math.max(height.get(parent) ?? 0, (height.get(step.id) ?? 0) + 1));
  }
  const top = Math.max(0, ...height.values());
  for (const step of steps) {
    const row = top - (height.get(step.id) ?? 0), above = places.get(parentsOf(step)[0]);
    let column = above?.column ?? 0;
    while ((lastRow[column] ?? -2) >= (above ? row : row - 1)) column++;
    lastRow[column] = row;
    places.set(step.id, { row, column, x: column * BOX.across + 4, y: row * BOX.down + 4 });
  }
  return places;
}

export function lineageView(page, survey) {
  const fetchLineage = latest("lineage"), graph = el("div.column.grow", { style: "overflow: auto" }), details = el("aside.card.side.details");
  const result = el("select", { id: "result", ariaLabel: "Result", onchange: acting(refresh) }, survey.results.map((name) => option(name)));
  const script = el("pre.grow", { id: "script", hidden: true, style: "overflow: auto" }), download = el("a", {}, "Download the script");
  const toggle = button("Python script", () => {
    [graph.hidden, script.hidden] = [script.hidden, graph.hidden];
    toggle.ariaPressed = graph.hidden;
  });
  const wanted = [".lots.h5", ".events.h5", ".changes.h5", ".h5"].map((end) => `${page.survey}/${page.line}${end}`);
  result.value = wanted.find((name) => survey.results.includes(name)) ?? survey.results[0];
  const wide = el("span.faint", { hidden: true }, "Scroll sideways for the other lines.");
  let mark;

  function describe(step, box) {
    graph.querySelector(".chosen")?.classList.remove("chosen");
    box.classList.add("chosen");
    const row = (name, value) => el("tr", {}, el("td.faint", {}, name), el("td", {}, value));
    const used = Object.entries(step.values);
    fill(details, el("h2", {}, step.label), el("p.faint", {}, `${step.line} · ${page.declared[step.step].summary}`),
      el("table", {}, Object.values(step.files).map((file) => [row("file", file.path), row("SHA-256", file.sha256)]),
        used.map(([name, value]) => row(name, value)), row("hash of its result", step.content)),
      used.some(([, value]) => value.endsWith("*")) && el("p.faint", {}, `* ${mark}`),
      step.notes.map((note) => el("p", {}, note)), step.warnings.map((warning) => el("p.warning", {}, warning)));
  }

  async function refresh() {
    const found = await fetchLineage({ survey: page.survey, result: result.value });
    if (!found) return;
    ({ mark } = found);
    const places = placed(found.steps), middle = BOX.width / 2;
    const edges = found.steps.flatMap((step) => parentsOf(step).map((parent) => {
      const a = places.get(parent), b = places.get(step.id), from = a.y + BOX.height;
      if (a.column === b.column && b.row - a.row > 1) {
        return svg("path", { d: `M${a.x + BOX.width},${a.y + 13} C${a.x + BOX.across},${from} ${a.x + BOX.across},${b.y} ${b.x + BOX.width},${b.y + 13}` });
      }
      return svg("path", { d: `M${a.x + middle},${from} C${a.x + middle},${from + 16} ${b.x + middle},${b.y - 16} ${b.x + middle},${b.y}` });
    }));
    const boxes = found.steps.map((step) => {
      const { x, y } = places.get(step.id), file = step.files.data?.path.split("/").at(-1), text = file ?? step.label;
      const box = svg("g", { class: file ? "file" : "" }, svg("rect", { x, y, width: BOX.width, height: BOX.height, rx: 5 }),
        svg("text", { x: x + middle, y: y + 17 }, text.length > MOST_LETTERS ? `…${text.slice(1 - MOST_LETTERS)}` : text));
      box.onclick = () => describe(step, box);
      return box;
    });
    const extent = (name) => Math.max(...[...places.values()].map((place) => place[name]));
    fill(graph, svg("svg", { class: "graph", width: extent("x") + BOX.across, height: extent("y") + BOX.down }, edges, boxes));
    wide.hidden = graph.scrollWidth <= graph.clientWidth;
    describe(found.steps.at(-1), boxes.at(-1));
    fill(script, found.script);
    URL.revokeObjectURL(download.href);
    download.href = URL.createObjectURL(new Blob([found.script], { type: "text/x-python" }));
    download.download = `remake_${result.value.split("/").at(-1).replace(/\.h5$/, "")}.py`;
  }

  return { refresh, elements: [el("section.card.column.grow", {}, el("div.bar", {}, result, toggle, download, wide), graph, script), details] };
}
