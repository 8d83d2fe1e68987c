// A radargram that asks for only what fits the screen, with a read-out, a trace and its spectrum.

import { acting, button, el, fill, latest, option, shown } from "./common.js";
import { COLOURS, COLOUR_MAPS, TITLES, axis, curve, draw, image, literal, nearest, onClick, percentile, pointed } from "./plots.js";

const MOST_DISPLAY_GAIN = 100;
const PAN_PAUSE_MS = 60;

// `tools` draws over the picture and may take its clicks: {traces(), clicked(point), drawn()}.
export function radargram(tools) {
  const plot = el("div.plot", { id: "radargram" }), tracePlot = el("div.plot"), spectrumPlot = el("div.plot");
  const readout = el("span", { id: "readout" }), coverage = el("span.faint");
  const contrast = el("input", { type: "range", min: -1, max: 1.5, step: 0.05, value: 0, oninput: () => paint() });
  const colours = el("select", { ariaLabel: "Colour map", onchange: () => paint() }, Object.keys(COLOUR_MAPS).map((name) => option(name)));
  const gain = el("input", { type: "checkbox", checked: true, onchange: () => { prepare(true); paint(); } });
  const fetchWindow = latest("window"), fetchTrace = latest("trace");
  let output, seen, whole, scaled, limits, range = null, traceAt = null, pause;

  const isEchoes = () => ["amplitude", "envelope"].includes(output.meta.quantity);
  const source = () => ({ content: output.content, minus: output.minus });

  // The display gain and the colour limits come from the whole line, so that they hold still while panning.
  function prepare(anew) {
    if (anew) whole.gains = gain.checked && !gain.disabled ? displayGains(whole.data) : whole.y.map(() => 1);
    const gained = ({ data, y }) => data.map((row, r) => {
      const factor = whole.gains[nearest(whole.y, y[r])];
      return factor === 1 ? row : row.map((value) => value * factor);
    });
    scaled = gained(seen);
    if (!anew) return;
    const all = seen === whole ? scaled : gained(whole), low = percentile(all, 0.005), high = percentile(all, 0.995);
    const size = Math.max(-low, high) || 1;
    limits = output.minus || output.meta.quantity === "amplitude" ? [-size, size] : [low, high];
  }

  async function paint() {
    if (!plot.isConnected || !seen) return;
    const squeeze = 10 ** -contrast.value, centre = limits[0] < 0 ? 0 : limits[0];
    const [zmin, zmax] = limits.map((limit) => centre + (limit - centre) * squeeze);
    const picture = image(scaled, seen.x, seen.y, {
      zmin, zmax, colorscale: COLOUR_MAPS[isEchoes() ? colours.value : "viridis"], showscale: !isEchoes(),
      colorbar: { thickness: 12, title: { text: TITLES[output.meta.quantity], side: "right" } },
    });
    const layers = Object.entries(seen.interfaces).map(([name, time], i) => curve(seen.x, time, COLOURS[i % 5], { name: `bottom of ${literal(name)}`, showlegend: true }));
    const marker = { type: "line", yref: "paper", x0: traceAt, x1: traceAt, y0: 0, y1: 1, line: { color: "#0b62b8", width: 1, dash: "dot" } };
    const wired = Boolean(plot.on);
    await draw(plot, [picture, ...layers, ...tools.traces().map((trace) => ({ showlegend: false, ...trace }))], {
      showlegend: layers.length > 0, shapes: traceAt === null ? [] : [marker], dragmode: plot.layout?.dragmode ?? "pan",
      xaxis: axis(seen.gathers ? "Trace (the gathers side by side, each from its nearest offset)" : TITLES[seen.x_name], { range: [...(range?.x ?? seen.x_extent)] }),
      yaxis: axis(TITLES[seen.y_name], { range: [...(range?.y ?? seen.y_extent.toReversed())] }),
    }, { doubleClick: false });
    if (!wired) plot.on("plotly_relayout", moved);
    fill(coverage, seen.shown < seen.in_view && `${seen.shown.toLocaleString()} of ${seen.in_view.toLocaleString()} traces drawn: zoom in for all`);
    plot.dataset.showing = [output.content, output.minus, seen.x[0], seen.x.at(-1)].join();
    tools.drawn();
  }

  function moved(event) {
    tools.drawn();
    if (!Object.keys(event).some((key) => key.includes("range"))) return;
    range = { x: [...plot.layout.xaxis.range], y: [...plot.layout.yaxis.range] };
    clearTimeout(pause);
    pause = setTimeout(acting(load), PAN_PAUSE_MS);
  }

  const request = (within) => ({ ...source(), interfaces: output.interfaces, width: Math.round(plot.clientWidth) || 800, ...within });

  async function load() {
    const found = range ? await fetchWindow(request(range)) : whole;
    if (!found) return;
    seen = found;
    prepare(false);
    await paint();
  }

  async function showTrace(x) {
    const found = await fetchTrace({ ...source(), x });
    if (!found || !plot.isConnected) return;
    traceAt = found.x;
    const title = (text) => ({ text, font: { size: 12 } }), few = { nticks: 4, minexponent: 3 };
    await draw(tracePlot, [curve(found.values, found.y, "#0b62b8")], {
      title: title(whole.x_name === "trace" ? `Trace ${found.x}` : `Trace at ${found.x.toFixed(2)} m`), xaxis: axis("", { ...few, zeroline: true }), yaxis: axis(TITLES[whole.y_name], { autorange: "reversed" }),
    }, { displayModeBar: false });
    const most = output.meta.antenna_mhz && found.mhz && { range: [0, Math.min(4 * output.meta.antenna_mhz, found.mhz.at(-1))] };
    await draw(spectrumPlot, found.mhz ? [curve(found.mhz, found.spectrum, "#0b62b8")] : [], {
      title: title(found.mhz ? "Its spectrum" : "No spectrum"), xaxis: axis("Frequency (MHz)", { nticks: 4, visible: Boolean(found.mhz), ...most }),
      yaxis: axis("", { ...few, visible: Boolean(found.mhz) }),
    }, { displayModeBar: false });
  }

  plot.addEventListener("pointermove", (event) => {
    const point = seen && pointed(plot, event);
    if (!point) return;
    const column = nearest(seen.x, point.x), row = nearest(seen.y, point.y);
    fill(readout, `${seen.x_name} ${shown(seen.trace_x[column], 7)}  ·  ${seen.y_name} ${shown(seen.y[row])}  ·  ${output.meta.quantity} ${shown(seen.data[row][column])}`);
  });
  onClick(plot, acting(async (point) => {
    if (!(await tools.clicked(point))) await showTrace(point.x);
    await paint();
  }));

  return {
    plot,
    paint,
    axes: () => seen,
    controls: [
      el("label", {}, "Contrast ", contrast), colours,
      el("label", { title: "Evens out the picture only. The read-out, the trace and the results are not gained." }, gain, "Display gain"),
      button("Whole line", acting(() => { range = null; return load(); })),
    ],
    element: el("div.column.grow", {}, el("div.row.grow", {}, plot, el("div.column.narrow", {}, tracePlot, spectrumPlot)),
      el("div.bar", {}, fill(readout, "Drag to pan, scroll to zoom, click for a trace."), el("span.gap"), coverage)),
    async show(newOutput) {
      const before = whole;
      output = newOutput;
      const all = await fetchWindow(request());
      if (!all) return;
      if (before?.x_name !== all.x_name || before.y_name !== all.y_name) range = traceAt = null;
      const part = range ? await fetchWindow(request(range)) : all;
      if (!part) return;
      [whole, seen] = [all, part];
      colours.disabled = !isEchoes();
      gain.disabled = !isEchoes() || Boolean(output.meta.gain);
      prepare(true);
      traceAt ??= whole.trace_x[whole.x.length >> 1];
      await paint();
      await showTrace(traceAt);
    },
  };
}

function displayGains(rows) {
  const power = rows.map((row) => row.reduce((sum, value) => sum + value * value, 0)), half = Math.ceil(rows.length / 25);
  const level = power.map((_, r) => {
    const near = power.slice(Math.max(r - half, 0), r + half + 1);
    return Math.sqrt(near.reduce((sum, value) => sum + value) / near.length);
  });
  const top = Math.max(...level) || 1;
  return level.map((each) => Math.min(Math.sqrt(top / each) ** 1.5, MOST_DISPLAY_GAIN));
}
