// The campaign: each line's state, the tracks, the lots, and the Run button.

import { acting, badge, button, call, el, fill, table } from "./common.js";
import { axis, curve, draw, literal } from "./plots.js";

const POLL_MS = 400;
const TRACK_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"];

export function campaignView(page) {
  const { title, surveys, tracks, lots } = page.campaign;
  const progress = el("progress", { hidden: true }), news = el("span", { id: "run-news" }), map = el("div.plot");
  const run = button("Run", acting(async () => follow(await call("start_run"))), {
    id: "run", className: "primary", title: "Save, then bring every result up to date",
  });
  const mapped = [...new Set(tracks.map((track) => track.survey))];
  const which = el("select", { ariaLabel: "Surveys on the map", onchange: drawMap },
    el("option", { value: "" }, "all surveys"), mapped.map((name) => el("option", { value: name }, name)));

  function follow(status) {
    run.disabled = status.running;
    progress.hidden = !status.running;
    if (status.total) Object.assign(progress, { max: status.total, value: status.done });
    const result = "computed" in status && `Last run: ${status.computed} steps computed, ${status.cached} cached, ${status.failed.length} failed, ${status.warnings} warnings.`;
    fill(news, status.error ?? (status.running ? status.message : result)).className = status.error ? "error" : "faint";
    if (status.running) setTimeout(poll, POLL_MS);
  }

  async function poll() {
    const status = await call("run_status").catch((error) => ({ error: error.message }));
    if (run.isConnected) status.running || status.error ? follow(status) : page.go();
  }

  // A dot at the start keeps a short track in sight among distant ones.
  function dotSizes(track) {
    const start = track.latitude_deg.findIndex(Number.isFinite);
    return track.latitude_deg.map((_, k) => (k === start ? 9 : 0));
  }

  async function drawMap() {
    const chosen = tracks.filter((track) => [track.survey, ""].includes(which.value));
    const latitude = chosen[0].latitude_deg.find(Number.isFinite);
    const traces = chosen.map((track, i) => curve(track.longitude_deg, track.latitude_deg, null, {
      mode: "lines+markers", marker: { size: dotSizes(track), opacity: 1 },
      line: { color: TRACK_COLOURS[mapped.indexOf(track.survey) % TRACK_COLOURS.length], width: 3 }, name: literal(track.survey),
      legendgroup: track.survey, showlegend: chosen[i - 1]?.survey !== track.survey, text: literal(track.line), hoverinfo: "text",
    }));
    await draw(map, traces, {
      showlegend: true, legend: { orientation: "h", y: 1, yanchor: "bottom" }, hovermode: "closest", xaxis: axis("Longitude (°)", { showgrid: true }),
      yaxis: axis("Latitude (°)", { showgrid: true, scaleanchor: "x", scaleratio: 1 / Math.cos(latitude * Math.PI / 180) }),
    });
  }

  const lineRow = (survey, line) => el("tr", {},
    el("td", {}, line.has_steps ? button(line.name, () => page.go({ view: "Profile", survey: survey.name, line: line.name }), { className: "link" }) : line.name),
    el("td", {}, badge(line.state)),
    el(line.state === "failed" ? "td.error" : "td.faint", {}, line.messages.map((message) => el("div", {}, message))));
  const lotCell = (name, value) => (name === "Verdict" ? badge(value) : value);
  const elements = [
    el("section.card.grow", {}, el("div.bar", {}, el("h2", {}, title), el("span.gap"), news, progress, run),
      surveys.map((survey) => [
        el("h3", {}, survey.name, el("span.faint", {}, ` · ${survey.recipe}`)),
        el("table.lines", {}, survey.lines.map((line) => lineRow(survey, line))),
      ])),
    el("div.column.grow", {},
      el("section.card.column.grow", {}, el("div.bar", {}, el("h2", {}, "Tracks"), mapped.length > 1 && which),
        tracks.length ? map : el("p.faint", {}, "No line that has been run has a latitude and longitude.")),
      lots.length > 0 && el("section.card.grow", {}, el("h2", {}, "Lots"),
        lots.map((each) => [el("h3", {}, `${each.survey} / ${each.line}`), table(each.columns, lotCell)]))),
  ];
  return {
    elements,
    async refresh() {
      if (tracks.length) await drawMap();
      follow(await call("run_status"));
    },
  };
}
