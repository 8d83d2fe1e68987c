// A radargram that asks for only what fits the screen, with a read-out, a trace and its spectrum.

import { acting, button, el, fill, latest, option, shown } from "./common.js";
import { COLOURS, COLOUR_MAPS, TITLES, axis, curve, draw, image, literal, nearest, onClick, percentile, pixels, pointed } from "./plots.js";

const MOST_DISPLAY_GAIN = 100;
const PAN_PAUSE_MS = 60;

// `tools` draws over the picture and may take its clicks: {traces(), clicked(point), drawn()}.
// A `compact` one has no trace beside it. `look` is another's contrast, colours and gain, to share.
export function radargram(tools, { id, compact, look, hovered, moved: onMoved, restyled }) {
  const plot = el("div.plot", { id }), tracePlot = el("div.plot"), spectrumPlot = el("div.plot"), cursor = el("div.cursor", { hidden: true });
  const beside = el("div.column.narrow", { hidden: compact }, tracePlot, spectrumPlot);
  const readout = el("span", look ? {} : { id: "readout" }), coverage = el("span.faint");
  const changed = () => { restyle(); restyled(); };
  const { contrast, colours, gain } = look ?? {
    contrast: el("input", { type: "range", min: -1, max: 1.5, step: 0.05, value: 0, oninput: changed }),
    colours: el("select", { ariaLabel: "Colour map", onchange: changed }, Object.keys(COLOUR_MAPS).map((name) => option(name))),
    gain: el("input", { type: "checkbox", checked: true, onchange: changed }),
  };
  const fetchWindow = latest("window"), fetchTrace = latest("trace");
  let output, seen, whole, scaled, limits, range = null, traceAt = null, pause;

  const isEchoes = () => ["amplitude", "envelope"].includes(output.meta.quantity);
  const takesGain = () => isEchoes() && !output.meta.gain;
  const alike = (other, own = whole) => other && own && { names: [own.x_name, own.y_name], x: other.names[0] === own.x_name ? other.x : own.x_extent, y: other.names[1] === own.y_name ? other.y : own.y_extent.toReversed() };
  const source = () => ({ content: output.content, minus: output.minus });

  // The display gain and the colour limits come from the whole line, so that they hold still while panning.
  function prepare(anew) {
    if (anew) whole.gains = gain.checked && takesGain() ? displayGains(whole.data) : whole.y.map(() => 1);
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

  function restyle() {
    if (!seen || !plot.offsetParent) return;
    prepare(true);
    paint();
  }

  async function paint() {
    if (!plot.isConnected || !seen) return;
    const squeeze = 10 ** -contrast.value, centre = Math.max(limits[0], 0);
    const [zmin, zmax] = limits.map((limit) => centre + (limit - centre) * squeeze);
    const picture = image(scaled, seen.x, seen.y, {
      zmin, zmax, colorscale: COLOUR_MAPS[isEchoes() ? colours.value : "viridis"], showscale: !isEchoes(),
      colorbar: { thickness: 12, title: { text: TITLES[output.meta.quantity], side: "right" } },
    });
    const curves = Object.entries(seen.curves).map(([name, time], i) => curve(seen.x, time, COLOURS[i % 5], { name: literal(name), showlegend: true }));
    const marker = { type: "line", yref: "paper", x0: traceAt, x1: traceAt, y0: 0, y1: 1, line: { color: "#0b62b8", width: 1, dash: "dot" } };
    const wired = Boolean(plot.on);
    await draw(plot, [picture, ...curves, ...tools.traces().map((trace) => ({ showlegend: false, ...trace }))], {
      showlegend: curves.length > 0, shapes: traceAt === null ? [] : [marker], dragmode: plot.layout?.dragmode ?? "pan",
      xaxis: axis(seen.gathers ? "Trace (the gathers side by side, each from its nearest offset)" : TITLES[seen.x_name], { range: [...(range?.x ?? seen.x_extent)] }),
      yaxis: axis(TITLES[seen.y_name], { range: [...(range?.y ?? seen.y_extent.toReversed())] }),
    }, { doubleClick: false });
    if (!wired) plot.on("plotly_relayout", moved);
    fill(coverage, seen.shown < seen.in_view && (compact || beside.hidden ? "Thinned: zoom in" : `${seen.shown.toLocaleString()} of ${seen.in_view.toLocaleString()} traces drawn: zoom in for all`));
    plot.dataset.showing = [output.content, output.minus, seen.x[0], seen.x.at(-1)].join();
    tools.drawn();
  }

  function moved(event) {
    tools.drawn();
    if (!Object.keys(event).some((key) => key.includes("range"))) return;
    range = { x: [...plot.layout.xaxis.range], y: [...plot.layout.yaxis.range], names: [seen.x_name, seen.y_name] };
    clearTimeout(pause);
    pause = setTimeout(acting(() => Promise.all([load(), onMoved(range)])), PAN_PAUSE_MS);
  }

  const request = (within) => ({ ...source(), curves: output.curves, width: Math.round(plot.clientWidth) || 800, x: within?.x, y: within?.y });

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
    if (beside.hidden) return;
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
    hovered?.(point && seen.x_name === "distance_m" ? point.x : null);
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
    look: { contrast, colours, gain },
    restyle,
    axes: () => seen,
    range: () => range && { ...range, names: [seen.x_name, seen.y_name] },
    narrow(isNarrow) { beside.hidden = compact || isNarrow; },
    // Shows the same part as another picture, as far as their axes are alike.
    follow(other) {
      range = alike(other);
      return load();
    },
    cursor(distance) {
      cursor.hidden = distance === null || seen?.x_name !== "distance_m" || !plot._fullLayout;
      if (!cursor.hidden) plot.appendChild(cursor).style.left = pixels(plot, { x: distance, y: 0 }).left;
    },
    async reveal(distance) {
      if (seen?.x_name !== "distance_m") return;
      const half = range && (range.x[1] - range.x[0]) / 2;
      if (range) range.x = [distance - half, distance + half];
      await showTrace(distance);
      await load();
    },
    controls: !look && [
      el("label", {}, "Contrast ", contrast), colours,
      el("label", { title: "Evens out the picture only. The read-out, the trace and the results are not gained." }, gain, "Display gain"),
      button("Whole line", acting(() => { range = null; return Promise.all([load(), onMoved(null)]); })),
    ],
    element: el("div.column.grow", {}, el("div.row.grow", {}, plot, beside),
      el("div.bar.readout", {}, fill(readout, !look && `Drag to pan, scroll to zoom${compact ? "" : ", click for a trace"}.`), el("span.gap"), coverage)),
    async show(newOutput, like) {
      const before = whole;
      output = newOutput;
      const all = await fetchWindow(request());
      if (!all) return;
      if (before?.x_name !== all.x_name || before.y_name !== all.y_name) range = traceAt = null;
      if (like !== undefined) range = alike(like, all);
      const part = range ? await fetchWindow(request(range)) : all;
      if (!part) return;
      [whole, seen] = [all, part];
      if (!look) [colours.disabled, gain.disabled] = [!isEchoes(), !takesGain()];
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
