// A survey from above, beside the section of one line. Targets are joined into pipes here.

import { acting, button, call, download, el, fill, option, shown } from "../../../../workbench/static/common.js";
import { mapPlot } from "./map_plot.js";
import { sectionPane } from "../../../../workbench/static/section.js";

export function mapView(page) {
  const { survey } = page, notes = el("div.notes"), readout = el("span.faint", { id: "map-readout" });
  const lines = el("select", { ariaLabel: "Line on the map", onchange: acting(() => choose(lines.value)) });
  const pipe = el("input", { type: "text", value: "pipe 1", size: 10, ariaLabel: "Pipe to join" });
  const joining = button("Join", () => {
    joining.ariaPressed = joining.ariaPressed !== "true";
    fill(readout, joining.ariaPressed === "true" && "Click the targets of this pipe on the map; click one again to take it out.");
  }, { ariaPressed: false, title: "Join targets on different lines into a pipe" });
  const exporter = (text, extension) => button(text, acting(async () => download(await call("export_targets", { survey, extension }))));
  const targeting = el("span.bar", { hidden: true }, pipe, joining, exporter("Export DXF", "dxf"), exporter("Export GeoPackage", "gpkg"));
  let site, line = page.line;

  const section = sectionPane({ line: () => ({ survey, line }), compact: true, edited: load, hovered: (x) => map.cursor(line, x) });
  const map = mapPlot({
    hovered({ line: near, distance, x, y }) {
      fill(readout, `${x.toFixed(2)}, ${y.toFixed(2)}${near ? `  ·  ${near} at ${shown(distance, 5)} m` : ""}`);
      section.picture.cursor(near === line ? distance : null);
    },
    clicked: acting(async ({ line: near, distance, target }) => {
      if (target && joining.ariaPressed === "true") {
        await call("join_target", { survey, line: target.line, index: target.index, pipe: target.pipe === pipe.value.trim() ? "" : pipe.value });
        await Promise.all([load(), section.refresh()]);
      } else if (near) {
        await choose(target?.line ?? near);
        await section.picture.reveal(target?.distance_m ?? distance);
      }
    }),
  });

  async function choose(name) {
    lines.value = line = name;
    page.chose(name);
    await Promise.all([map.show(site, line), section.refresh()]);
  }

  async function load() {
    site = { image: site?.image, ...(await call("site_map", { survey, with_image: !site })) };
    targeting.hidden = !site.targets.length;
    const none = "No line of this survey has a position. Under Set up, give it a table of positions, or make it a grid.";
    fill(notes, !site.tracks.length && el("p.faint", {}, none), site.warnings.map((each) => el("p.warning", {}, each)));
    await map.show(site, line);
  }

  return {
    elements: [
      el("section.card.column.grow", {}, el("div.bar", {}, el("h2", {}, "Map"), el("span.gap"), targeting), notes, map.element, el("div.bar.readout", {}, readout)),
      el("section.card.column.grow", {}, section.elements(lines)),
    ],
    async refresh() {
      await load();
      const names = site.tracks.length ? site.tracks.map((track) => track.line) : [line];
      fill(lines, names.map((name) => option(name)));
      await choose(names.includes(line) ? line : names[0]);
    },
  };
}
