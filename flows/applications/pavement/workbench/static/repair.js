// The repair of a pavement's interface: points that are clicked, the echo that they snap to, and the reason.

import { acting, button, call, el, fill, latest, option } from "../../../../workbench/static/common.js";
import { curve, markers } from "../../../../workbench/static/plots.js";

const DRAWN = "#F0E020", MOSTLY = 0.75;

// `line()` gives the survey and the line, `callName()` the call that makes the repair, and `repaired(answer)` takes the server's answer.
export function repairPanel({ line, callName, redraw, repaired }) {
  const layer = el("select", { ariaLabel: "Layer" }), news = el("div.news", { id: "effect", role: "status" });
  const reason = el("input", { type: "text", ariaLabel: "Reason", placeholder: "Why? This goes into the report.", size: 24 });
  const snapping = el("input", { type: "checkbox", checked: true, onchange: acting(follow) }), fetchEcho = latest("snap");
  let points = [], path = [], following = Promise.resolve();

  const send = (erase) => acting(async () => {
    await following;
    const answer = await call(callName(), { ...line(), layer: layer.value, points: erase ? points : path, reason: reason.value, erase });
    forget();
    reason.value = "";
    fill(news, answer.effect.map((each) => el("p", {}, el("strong", {}, each))), answer.warnings.map((each) => el("p.warning", {}, each)));
    await repaired(answer);
  });
  const replace = button("Replace stretch", send(false), { disabled: true }), erase = button("Erase stretch", send(true), { disabled: true });
  const again = button("Clear", acting(() => {
    forget();
    return redraw();
  }), { disabled: true });

  async function follow() {
    const asked = points, found = snapping.checked && points.length > 1 ? await fetchEcho({ ...line(), points }) : { points };
    if (!found || asked !== points) return;
    path = found.points;
    replace.disabled = erase.disabled = points.length < 2;
    again.disabled = !points.length;
    fill(news, found.on_echo < MOSTLY && el("p.warning", {}, `Only ${Math.round(100 * found.on_echo)}% of this lies on a clear echo. Add points on the echo, or erase the stretch.`));
    await redraw();
  }

  function forget() {
    [points, path] = [[], []];
    replace.disabled = erase.disabled = again.disabled = true;
    fill(news);
  }

  return {
    news,
    forget,
    suggest(name) {
      if ([...layer.options].some((each) => each.value === name)) layer.value = name;
    },
    controls(layers) {
      if (layers.join() !== [...layer.options].map((each) => each.value).join()) fill(layer, layers.map((name) => option(name, `bottom of ${name}`)));
      return [el("span", {}, "Click along the ", layer), el("label", {}, snapping, "Snap to the echo"), reason, replace, erase, again];
    },
    add(distance, time) {
      points = [...points, [distance, time]].sort((a, b) => a[0] - b[0]);
      const work = follow();
      following = work.catch(() => {});
      return work;
    },
    // `xOf` turns a distance along the line into a place on the plot.
    traces: (xOf) => [
      curve(path.map(([x]) => xOf(x)), path.map(([, y]) => y), DRAWN),
      markers(points.map(([x]) => xOf(x)), points.map(([, y]) => y), DRAWN, 7),
    ],
  };
}
