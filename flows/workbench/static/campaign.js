// The campaign: each line's state, the tracks, the applications' tables, and the Run button.

import { badge, button, byTitle, el, shown, table } from "./common.js";
import { axis, curve, draw, literal } from "./plots.js";
import { runBar } from "./running.js";

const MOST_FAILURES = 3; // at the top; each line has its own below
const TRACK_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"];

export function campaignView(page) {
  const { title, surveys, groups, tracks, tables, problem } = page.campaign;
  const running = runBar(() => page.go()), map = el("div.plot");
  const mapped = [...new Set(tracks.map((track) => track.survey))];
  const which = el("select", { ariaLabel: "Surveys on the map", onchange: drawMap },
    el("option", { value: "" }, "all surveys"), mapped.map((name) => el("option", { value: name }, name)));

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

  const lineRow = (line, place) => el("tr", {},
    el("td", {}, line.has_steps ? button(line.name, () => page.go(place), { className: "link" }) : line.name),
    el("td", {}, badge(line.state)),
    el(line.state === "failed" ? "td.error" : "td.faint", {}, line.messages.map((message) => el("div", {}, message))));
  const formOf = (name) => button("Open its form", () => page.go({ view: "Set up", form: name }));
  const placeOf = (group) => (page.viewOf(group) ? { view: page.viewOf(group), survey: group.name } : { view: "Set up", form: group.name });
  const failed = surveys.flatMap((survey) => survey.lines.filter((line) => line.state === "failed").map((line) => [survey, line]));
  const cell = (name, value) => (name === "Verdict" ? badge(value) : shown(value, 12));
  const elements = [
    el("section.card.grow", {}, el("div.bar", {}, el("h2", {}, title), el("span.gap"), running.element),
      problem && el("p.error", {}, `This cannot run yet. ${problem.message} `, formOf(problem.name)),
      failed.slice(0, MOST_FAILURES).map(([survey, line]) => el("p.error", {}, `${survey.name} / ${line.name} failed: ${line.messages[0]} `, formOf(survey.name))),
      byTitle(groups).map(([heading, own]) => [el("h3", {}, heading), el("table.lines", {}, own.map((group) => lineRow(group, placeOf(group))))]),
      surveys.map((survey) => [
        el("h3", {}, survey.name, el("span.faint", {}, ` · ${survey.recipe}`)),
        el("table.lines", {}, survey.lines.map((line) => lineRow(line, { view: "Profile", survey: survey.name, line: line.name }))),
      ])),
    el("div.column.grow", {},
      el("section.card.column.grow", {}, el("div.bar", {}, el("h2", {}, "Tracks"), mapped.length > 1 && which),
        tracks.length ? map : el("p.faint", {}, "No line that has been run has a latitude and longitude.")),
      byTitle(tables).map(([heading, own]) => el("section.card.grow", {}, el("h2", {}, heading), own.map((each) => [el("h3", {}, each.heading), table(each.columns, cell)])))),
  ];
  return {
    elements,
    async refresh() {
      if (tracks.length) await drawMap();
      await running.refresh();
    },
  };
}
