// One level of a cube, above an upright section through it.

import { acting, call, el, fill, latest, shown } from "./common.js";
import { TITLES, axis, draw, image, nearest, onClick, percentile } from "./plots.js";

export function slicesView(page) {
  const fetchSlice = latest("slice"), level = el("div.plot", { id: "level", style: "flex: 3" }), section = el("div.plot", { style: "flex: 2" });
  const slider = el("input", { id: "sample", type: "range", min: 0, style: "width: 40%", oninput: acting(() => show({ sample: +slider.value })) });
  const title = el("h2");
  let content, found;

  function picture(data, y) {
    const low = percentile(data, 0.005), high = percentile(data, 0.995);
    return image(data, found.x, y, { zmin: low, zmax: high, colorscale: "Viridis", zsmooth: false, showscale: true, colorbar: { thickness: 10, title: { text: found.values === "signed" ? "Amplitude" : "Envelope", side: "right" } } });
  }
  const across = (y) => ({ type: "line", xref: "x domain", x0: 0, x1: 1, y0: y, y1: y, line: { color: "#ff5020", width: 1.5, dash: "dash" } });

  async function show(place) {
    const answer = await fetchSlice({ content, sample: found?.sample, row: found?.row, ...place });
    if (!answer || !level.isConnected) return;
    found = answer;
    const { z, z_name, sample } = found;
    Object.assign(slider, { max: z.length - 1, value: sample });
    fill(title, `Slice at ${shown(z[sample], 3)} ${z_name.split("_")[1]}`);
    await draw(level, [picture(found.level, found.y)], {
      uirevision: 1, shapes: [across(found.every_y[found.row])], xaxis: axis("x (m)", { constrain: "domain" }), yaxis: axis("y (m)", { scaleanchor: "x", constrain: "domain" }),
    });
    await draw(section, [picture(found.section, z)], {
      uirevision: 1, shapes: [across(z[sample])], title: { text: `Section at y = ${shown(found.every_y[found.row], 7)} m`, font: { size: 13 } },
      xaxis: axis("x (m)"), yaxis: axis(TITLES[z_name], { autorange: "reversed" }),
    });
  }

  onClick(level, acting((point) => show({ row: nearest(found.every_y, point.y) })));
  onClick(section, acting((point) => show({ sample: nearest(found.z, point.y) })));
  const hint = el("span.faint", {}, "Click either picture to move the other. Each has its own colour scale.");
  return {
    elements: [el("section.card.column.grow", {}, el("div.bar", {}, slider, title, el("span.gap"), hint), level, section)],
    async refresh() {
      ({ content } = await call("cube", { survey: page.survey }));
      await show({});
    },
  };
}
