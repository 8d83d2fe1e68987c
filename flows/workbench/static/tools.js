// The choice of what the pointer does on a radargram.

import { acting, button, el, fill } from "./common.js";
import { hyperbolaTool } from "./hyperbola.js";

export const TOOLS = [hyperbolaTool]; // to which the applications' scripts add theirs

export const clearing = (host, before = () => {}) => button("Clear picks", acting(() => {
  before();
  return host.edit("change_picks", { add: [], remove: host.view().picks });
}));

// `host` gives the picture, the line's view and output, and takes the answer to an edit.
// A tool has a `name`, `offered()`, `panel()` and `traces(active)`; and may have `start()`, `drawn(active)` and `clicked(point)`.
export function pointerTools(host) {
  const buttons = el("span.bar"), panel = el("div.bar");
  const tools = TOOLS.map((make) => make(host));
  let active = null;

  const isMarkable = () => host.label() === host.view().picked_on && host.picture.axes()?.x_name === "distance_m";
  const isUsable = (tool) => tool.offered() && (!tool.clicked || isMarkable());
  const choose = (tool) => acting(async () => {
    active = active === tool ? null : tool;
    tool.start?.();
    if (active?.clicked && host.label() !== host.view().picked_on) await host.show(host.view().picked_on);
    await host.picture.paint();
  });

  return {
    buttons,
    panel,
    restart: () => active?.start?.(),
    traces: () => tools.filter(isUsable).flatMap((tool) => tool.traces(tool === active)),
    drawn() {
      if (!active?.offered()) active = null;
      fill(buttons, tools.filter((tool) => tool.offered()).map((tool) => button(tool.name, choose(tool), { ariaPressed: tool === active })));
      const focused = panel.contains(document.activeElement) && document.activeElement;
      fill(panel, active && (isUsable(active) ? active.panel() : `Marks are made against distance, on the output of ${host.view().picked_on}.`));
      if (focused?.isConnected) focused.focus();
      for (const tool of tools) tool.drawn?.(tool === active);
    },
    async clicked(point) {
      if (!active?.clicked || !isUsable(active)) return false;
      await active.clicked({ x: +point.x.toFixed(3), y: +point.y.toFixed(3) });
      return true;
    },
  };
}
