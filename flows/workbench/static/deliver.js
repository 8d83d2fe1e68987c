// Making a package for the client, and checking one.

import { acting, button, call, download, el, fill, option } from "./common.js";
import { progressBar } from "./running.js";

const MOST_KEY_BYTES = 20000;
const text = (id, more = {}) => el("input", { id, type: "text", autocomplete: "off", ...more });
const tick = (id, checked) => el("input", { id, type: "checkbox", checked });
const row = (label, input, help) => el("div.entry", {}, el("label", { htmlFor: input.id }, label), el("div", {}, input), el("p.faint", {}, help));
const contentOf = async (input) => (await input.files[0]?.slice(0, MOST_KEY_BYTES).text()) ?? "";

export function deliverView(page) {
  const name = text("package-name", { value: page.campaign.title.replace(/[^\p{L}\p{N}]+/gu, "_") });
  const asZip = tick("as-zip", true), raw = tick("with-raw", true), omit = tick("omit-failed", false);
  const key = el("input", { id: "private-key", type: "file" }), password = text("password", { type: "password" });
  const replaces = el("select", { id: "replaces" }), reason = text("revision-reason");
  const chosen = el("select", { id: "package" }), recompute = tick("recompute", true), publicKey = el("input", { id: "public-key", type: "file" });
  const outcome = el("div", { id: "outcome" }), where = el("span"), keyNews = el("p.faint");

  const starter = (label, work, request) => button(label, acting(async () => {
    const status = await call(work, await request());
    fill(outcome);
    bar.follow(status);
  }), { className: "primary" });
  const deliver = starter("Make the package", "start_delivery", async () => ({
    name: name.value, as_zip: asZip.checked, include_raw: raw.checked, omit_failed: omit.checked,
    key: await contentOf(key), password: password.value, replaces: replaces.value, reason: reason.value,
  }));
  const verify = starter("Verify", "start_verifying", async () => ({ package: chosen.value, recompute: recompute.checked, key: await contentOf(publicKey) }));
  const bar = progressBar([deliver, verify], list);

  const makeKeys = acting(async () => {
    const made = await call("make_keys", { password: password.value });
    const saver = (label, file, content) => button(label, () => download({ name: file, content: btoa(content) }));
    fill(keyNews, saver("Save the private key", "signing.key", made.private), " ", saver("Save the public key", "signing.pub", made.public),
      el("p", {}, `Keep the private key secret, outside the campaign's folder${password.value ? "; the password above locks it" : ""}. Give the public key to your clients. Its fingerprint is ${made.fingerprint}.`));
  });

  async function list(status) {
    const before = [...chosen.options].map((each) => each.value), { packages, folder } = await call("packages");
    const kept = [packages.find((each) => !before.includes(each) && before.length) ?? chosen.value, replaces.value];
    fill(where, `It is saved in the campaign's folder, under ${folder}.`);
    fill(chosen, packages.map((each) => option(each))).value = packages.includes(kept[0]) ? kept[0] : packages.at(-1);
    fill(replaces, option("", "nothing"), packages.map((each) => option(each))).value = kept[1];
    const good = ["delivered", "verified"].includes(status.outcome);
    fill(outcome, status.conclusion && [el(good ? "h2.accept" : "h2.reject", {}, status.conclusion), el("pre", {}, status.findings.join("\n"))]);
  }

  return {
    elements: [el("div.column.grow", {},
      el("div.row.fixed", {},
        el("section.card.grow.short", {}, el("h2", {}, "Deliver"),
          row("Name", name, where), row("As one zip file", asZip), row("With the raw files", raw, "The client needs them to recompute."),
          row("Leave failed lines out", omit, "The report lists them."), row("Sign with the private key", key), row("Its password", password),
          row("It replaces", replaces, "The report says what changed."), row("Why it is replaced", reason),
          el("div.bar", {}, deliver, button("Make a pair of keys", makeKeys)), keyNews),
        el("section.card.grow.short", {}, el("h2", {}, "Check a package"),
          row("Package", chosen, "One in the campaign's folder."), row("Recompute", recompute, "Make everything again from the raw files."),
          row("The sender's public key", publicKey, "Without it, who signed is not checked."),
          el("div.bar", {}, verify, button("Save its report", acting(async () => download(await call("report", { package: chosen.value }))))))),
      el("section.card.grow", {}, bar.element, outcome))],
    refresh: async () => list(await bar.refresh()),
  };
}
