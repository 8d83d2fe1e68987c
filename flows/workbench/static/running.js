// Work in the background: its progress, its Cancel button and how it ended.

import { acting, button, call, el, fill } from "./common.js";

const POLL_MS = 400;

// `ended(status)` is called when work that this saw going on has stopped. `starters` are off meanwhile.
export function progressBar(starters, ended) {
  const progress = el("progress", { hidden: true }), news = el("span", { id: "run-news", role: "status" });
  const cancel = button("Cancel", acting(() => call("cancel_run")), { hidden: true });
  const element = el("span.bar", {}, news, progress, cancel, starters.length === 1 && starters);

  function follow(status) {
    for (const each of starters) each.disabled = status.running;
    progress.hidden = cancel.hidden = !status.running;
    if (status.total) Object.assign(progress, { max: status.total, value: status.done });
    else progress.removeAttribute("value");
    const result = "computed" in status && `Last run: ${status.computed} steps computed, ${status.cached} cached, ${status.failed.length} failed, ${status.warnings} warnings.`;
    fill(news, status.error ?? (status.running ? status.message : result)).className = status.error || status.failed?.length ? "error" : "faint";
    if (status.running) setTimeout(poll, POLL_MS);
    return status;
  }

  async function poll() {
    if (!element.isConnected) return;
    const status = await call("run_status").catch((error) => ({ error: error.message, closed: true }));
    if (status.running || status.closed) follow(status);
    else await acting(async () => {
      await ended(status);
      follow(status);
    })();
  }

  return { element, follow, refresh: async () => follow(await call("run_status")) };
}

export function runBar(ended) {
  const run = button("Run", acting(async () => bar.follow(await call("start_run"))), {
    id: "run", className: "primary", title: "Save, then bring every result up to date",
  });
  const bar = progressBar([run], ended);
  return bar;
}
