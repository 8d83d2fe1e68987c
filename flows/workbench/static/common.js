// Calls to the server, and elements. Text only ever goes in as text nodes, so no name can become markup.

export class Refusal extends Error {}

export const $ = (id) => document.getElementById(id);

export function el(tag, properties = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  element.classList.add(...classes);
  return fill(Object.assign(element, properties), ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

export const option = (value, text = value) => el("option", { value }, String(text));
export const button = (text, onclick, more = {}) => el("button", { type: "button", onclick, ...more }, text);
export const badge = (text) => el("span", { className: `badge ${text}` }, text);

// Pairs of a title and the items that have it, in the order in which the titles first occur.
export const byTitle = (items) => [...new Set(items.map((each) => each.title))].map((title) => [title, items.filter((each) => each.title === title)]);

export function shown(value, digits = 4) {
  if (typeof value === "number") return Number.isInteger(value) ? String(value) : String(+value.toPrecision(digits));
  if (value === null || value === undefined) return "";
  return typeof value === "object" ? JSON.stringify(value).replace(/("[^"]*")|([:,])/g, (_, text, mark) => text ?? `${mark} `) : String(value);
}

export function table(columns, cell = (_name, value) => shown(value, 6)) {
  const names = Object.keys(columns);
  const rows = (columns[names[0]] ?? []).map((_, row) => el("tr", {}, names.map((name) => el("td", {}, cell(name, columns[name][row])))));
  return el("table", {}, el("tr", {}, names.map((name) => el("th", {}, name))), rows);
}

export function alertWith(message) {
  fill($("alert"), message).hidden = !message;
}

// Hands the browser a file whose content is in base64.
export function download({ name, content }) {
  const href = URL.createObjectURL(new Blob([Uint8Array.from(atob(content), (char) => char.charCodeAt(0))]));
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

let waiting = 0;

export async function busy(work) {
  document.body.classList.toggle("busy", ++waiting > 0);
  try {
    return await work();
  } finally {
    document.body.classList.toggle("busy", --waiting > 0);
  }
}

export const UNORDERED = []; // the server says which they are
let queue = Promise.resolve(), readings = null;

// Calls that read or change the catalog go one at a time, so that they take effect in the order of the user's actions.
export function call(name, request = {}) {
  if (UNORDERED.includes(name)) return send(name, request);
  const answer = queue.then(() => send(name, request));
  queue = answer.catch(() => {});
  return answer;
}

async function send(name, request) {
  const response = await fetch(`call/${name}`, { method: "POST", body: JSON.stringify(request) }).catch(() => null);
  if (!response?.ok) throw new Refusal("The workbench has been closed. Start it again with: gprflow ui");
  const answer = unpacked(await response.json());
  if (answer.refused) throw Object.assign(new Refusal(answer.refused), { field: answer.field });
  if (answer.draft) {
    $("undo").disabled = !answer.draft.undo;
    $("redo").disabled = !answer.draft.redo;
    $("save").classList.toggle("primary", answer.draft.unsaved);
    if (readings && readings !== answer.draft.readings && name !== "campaign") setTimeout(() => dispatchEvent(new Event("catalogread")));
    readings = answer.draft.readings;
    fill($("status"), answer.draft.unsaved ? "Unsaved" : "Saved");
  }
  return answer;
}

// For an event's handler: shows that work is going on, and any refusal.
export const acting = (work) => (...given) => busy(async () => {
  try {
    alertWith("");
    await work(...given);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    alertWith(error.message);
  }
});

// Calls like `call`, but gives null to a request that a later one has overtaken.
export function latest(name) {
  let count = 0;
  return async (request) => {
    const own = ++count;
    const answer = await call(name, request);
    return own === count ? answer : null;
  };
}

function unpacked(value) {
  if (!value || typeof value !== "object") return value;
  if (typeof value.float32 !== "string" || !value.shape) {
    for (const key of Object.keys(value)) value[key] = unpacked(value[key]);
    return value;
  }
  const text = atob(value.float32), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const all = new Float32Array(bytes.buffer), [rows, length] = value.shape;
  return length === undefined ? all : Array.from({ length: rows }, (_, row) => all.subarray(row * length, (row + 1) * length));
}
