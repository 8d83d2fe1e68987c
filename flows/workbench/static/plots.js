// What all plots share.

export const COLOURS = ["#00B0F0", "#FF8000", "#20D060", "#F060D0", "#F0E020"];
export const TITLES = {
  distance_m: "Distance (m)", offset_m: "Offset (m)", trace: "Trace", time_ns: "Two-way time (ns)", depth_m: "Depth (m)",
  rms_velocity_m_per_ns: "Stacking velocity (m/ns)", interval_velocity_m_per_ns: "Interval velocity (m/ns)",
  permittivity: "Relative permittivity", water_content: "Water content (m³/m³)",
};
export const COLOUR_MAPS = {
  grey: [[0, "#000"], [1, "#fff"]],
  "red and blue": [[0, "#1a3f9c"], [0.5, "#fff"], [1, "#b3141c"]],
  viridis: "Viridis",
};

const CONFIG = {
  scrollZoom: true, displaylogo: false, showTips: false, doubleClick: false,
  modeBarButtons: [["pan2d", "zoom2d", "toImage"]],
};

// Plotly reads tags in its labels.
export const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

export const axis = (title, more = {}) => ({
  title: { text: title, standoff: 6 }, zeroline: false, showgrid: false, ticks: "outside", ticklen: 3, showline: true,
  mirror: true, linecolor: "#8794a1", automargin: true, exponentformat: "SI", minexponent: 7, separatethousands: false, ...more,
});

const sizeOf = (plot) => ({ width: Math.max(plot.clientWidth, 50), height: Math.max(plot.clientHeight, 50) });

// Plotly follows the window's size, but not that of a plot's own box.
const resizing = new ResizeObserver((entries) => entries.forEach(({ target }) => {
  const size = sizeOf(target);
  if (!target.isConnected) resizing.unobserve(target);
  else if (target.layout && target.offsetParent && (size.width !== target.layout.width || size.height !== target.layout.height)) Plotly.relayout(target, size);
}));

export function draw(plot, traces, layout, config = {}) {
  resizing.observe(plot);
  return Plotly.react(plot, traces, {
    margin: { l: 52, r: 10, t: 24, b: 40 }, font: { family: "system-ui, sans-serif", size: 12 }, dragmode: "pan", hovermode: false,
    showlegend: false, legend: { x: 1, xanchor: "right", y: 0, bgcolor: "rgba(255,255,255,.85)" }, ...sizeOf(plot), ...layout,
  }, { ...CONFIG, doubleClick: "autosize", ...config });
}

export const image = (z, x, y, more) => ({ type: "heatmap", z, x, y, zsmooth: "fast", showscale: false, hoverinfo: "skip", ...more });
export const curve = (x, y, color, more = {}) => ({ x, y, mode: "lines", line: { color, width: 1.6 }, hoverinfo: "skip", ...more });

export const markers = (x, y, color, size = 9) => ({ x, y, mode: "markers", hoverinfo: "skip", marker: { color, size, line: { color: "white", width: size > 5 ? 1.5 : 0 } } });

// Between the two of `from` on either side of `wanted`, in whichever order they run. NaN beyond them.
export function interpolated(wanted, from, to) {
  const isKnown = (i) => [from[i - 1], from[i], to[i - 1], to[i]].every(Number.isFinite);
  const i = from.findIndex((value, k) => k > 0 && (wanted - from[k - 1]) * (wanted - value) <= 0 && isKnown(k));
  return i < 0 ? NaN : to[i - 1] + (to[i] - to[i - 1]) * (wanted - from[i - 1]) / (from[i] - from[i - 1] || 1);
}

export function percentile(rows, share) {
  const values = [], stride = Math.ceil(rows.length * rows[0].length / 30000);
  rows.forEach((row, r) => {
    for (let i = r % stride; i < row.length; i += stride) if (Number.isFinite(row[i])) values.push(row[i]);
  });
  return Float32Array.from(values).sort()[Math.floor(share * (values.length - 1))] ?? 0;
}

export function nearest(values, wanted) {
  return values.reduce((best, value, i) => (Math.abs(value - wanted) < Math.abs(values[best] - wanted) ? i : best), 0);
}

// The pointer's place in a plot's own units, or null outside its axes unless `anywhere`.
export function pointed(plot, event, anywhere = false) {
  const { xaxis, yaxis } = plot._fullLayout ?? {}, box = plot.getBoundingClientRect();
  if (!xaxis) return null;
  const x = event.clientX - box.left - xaxis._offset, y = event.clientY - box.top - yaxis._offset;
  const inside = x >= 0 && y >= 0 && x <= xaxis._length && y <= yaxis._length;
  return inside || anywhere ? { x: xaxis.p2l(x), y: yaxis.p2l(y) } : null;
}

export const isInView = (plot, point) => ["x", "y"].every((name) => {
  const [a, b] = plot._fullLayout[`${name}axis`].range;
  return (point[name] - a) * (point[name] - b) <= 0;
});

export function pixels(plot, { x, y }) {
  const { xaxis, yaxis } = plot._fullLayout;
  return { left: `${xaxis.l2p(x) + xaxis._offset}px`, top: `${yaxis.l2p(y) + yaxis._offset}px` };
}

export function pixelsApart(plot, a, b) {
  const { xaxis, yaxis } = plot._fullLayout;
  return Math.hypot(xaxis.l2p(a.x) - xaxis.l2p(b.x), yaxis.l2p(a.y) - yaxis.l2p(b.y));
}

// Plotly's own click needs hovering, which is slow on large images, and it covers the plot while a button is down.
export function onClick(plot, handler, locate = (event) => pointed(plot, event)) {
  plot.addEventListener("pointerdown", (down) => {
    if (down.button !== 0 || !down.target.closest(".nsewdrag")) return;
    addEventListener("pointerup", (up) => {
      const point = locate(up);
      if (point && Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < 4) handler(point);
    }, { once: true });
  });
}
