// One level of a cube, above an upright section through it.

import { acting, call, el, fill, latest, shown } from "../../../../workbench/static/common.js";
import { TITLES, axis, draw, image, nearest, onClick, percentile } from "../../../../workbench/static/plots.js";

export function slicesView(page) {
  const fetchSlice = latest("slice"), level = el("div.plot", { id: "level", style: "flex: 3" }), section = el("div.plot", { style: "flex: 2" });
  const slider = el("input", { id: "sample", type: "range", min: 0, style: "width: 24%", ariaLabel: "Level", oninput: acting(() => show({ sample: +slider.value })) });
  const contrast = el("input", { type: "range", min: -1, max: 1.5, step: 0.05, value: 0, oninput: acting(() => show({})) });
  const thick = el("input", { type: "text", size: 5, title: "Also that of the slices which a run writes", onchange: acting(setThickness) });
  const title = el("h2"), unit = el("span");
  let content, thickness, found;

  async function setThickness() {
    const typed = { [`thickness_${unit.textContent}`]: thick.value.replace(",", ".") };
    await call("set_parameters", { survey: page.survey, line: "cube", label: "slice_cube", typed });
    await refresh();
  }

  async function refresh() {
    ({ content, thickness } = await call("cube", { survey: page.survey }));
    thick.value = shown(thickness, 3);
    await show({});
  }

  function picture(data, y) {
    const ends = [percentile(data, 0.005), percentile(data, 0.995)], centre = found.values === "signed" ? 0 : ends[0];
    const [low, high] = ends.map((end) => centre + (end - centre) * 10 ** -contrast.value);
    return image(data, found.x, y, { zmin: low, zmax: high, colorscale: "Viridis", zsmooth: false, showscale: true, colorbar: { thickness: 10, title: { text: found.values === "signed" ? "Amplitude" : "Envelope", side: "right" } } });
  }
  const across = (y) => ({ type: "line", xref: "x domain", x0: 0, x1: 1, y0: y, y1: y, line: { color: "#ff5020", width: 1.5, dash: "dash" } });

  async function show(place) {
    const answer = await fetchSlice({ content, thickness, sample: found?.sample, row: found?.row, ...place });
    if (!answer || !level.isConnected) return;
    found = answer;
    const { z, z_name, sample } = found;
    Object.assign(slider, { max: z.length - 1, value: sample });
    fill(unit, z_name.split("_")[1]);
    fill(title, `Slice at ${[...new Set(found.range.map((end) => shown(end, 3)))].join(" to ")} ${unit.textContent}`);
    await draw(level, [picture(found.level, found.y)], {
      uirevision: 1, shapes: [across(found.every_y[found.row])], xaxis: axis("x (m)", { constrain: "domain" }), yaxis: axis("y (m)", { scaleanchor: "x", constrain: "domain" }),
    });
    await draw(section, [picture(found.section, z)], {
      uirevision: 1, shapes: found.range.map(across), title: { text: `Section at y = ${shown(found.every_y[found.row], 7)} m`, font: { size: 13 } },
      xaxis: axis("x (m)"), yaxis: axis(TITLES[z_name], { autorange: "reversed" }),
    });
  }

  onClick(level, acting((point) => show({ row: nearest(found.every_y, point.y) })));
  onClick(section, acting((point) => show({ sample: nearest(found.z, point.y) })));
  const hint = el("span.faint", {}, "Click either picture to move the other. Each has its own colour scale.");
  return {
    elements: [el("section.card.column.grow", {}, el("div.bar", {}, slider, title, el("span.gap"),
      el("label", {}, "Thickness ", thick, " ", unit), el("label", {}, "Contrast ", contrast)), level, section, hint)],
    refresh,
  };
}
