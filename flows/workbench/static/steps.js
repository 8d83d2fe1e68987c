// A line's recipe as a list of steps, with forms made from their declarations.

import { Refusal, acting, badge, busy, button, call, el, fill, option, shown } from "./common.js";

// `show(label)` displays a step's output; `changed(view, label)` takes the server's answer to an edit.
export function stepList(page, { show, changed }) {
  const here = { survey: page.survey, line: page.line }, element = el("aside.card.column.side");
  const thisLine = el("input", { type: "checkbox" });
  // By label, what was typed and refused. It stays in its field, and is sent again with the next change.
  const drafts = new Map();
  let view, open, adding = null, rebuilding = false, pressed = false, postponed = false;

  // Rebuilding between a button's going down and up would swallow the click.
  element.addEventListener("pointerdown", (event) => {
    pressed = event.target.tagName === "BUTTON";
    if (!pressed) return;
    addEventListener("pointerup", () => setTimeout(() => {
      pressed = false;
      if (postponed) render();
    }), { once: true });
  });

  // So would a field's help closing, so the field keeps the focus until the click is whole.
  element.addEventListener("mousedown", (event) => pressed && event.preventDefault());
  element.addEventListener("click", (event) => event.target.tagName === "BUTTON" && document.activeElement.tagName === "INPUT" && document.activeElement.blur(), true);

  const edit = (name, request, label) => acting(async () => changed(await call(name, { ...here, ...request }), label));

  function form(key, declared, step, send) {
    if (!drafts.has(key)) drafts.set(key, { typed: {} });
    const draft = drafts.get(key);
    async function submit(field) {
      try {
        const sent = { ...draft.typed }, answer = await send(sent);
        draft.error = null;
        for (const name of Object.keys(sent)) if (draft.typed[name] === sent[name]) delete draft.typed[name];
        adding = null;
        await acting(changed)(answer, answer.added);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        Object.assign(draft, { error: error.message, at: field ?? declared.parameters.find((p) => error.message.includes(p.name))?.name });
        render();
      }
    }
    const fields = declared.parameters.map((parameter) => {
      const { name } = parameter, id = `field-${name}`, wrong = draft.error && draft.at === name;
      const input = control(parameter, step, draft.typed[name]);
      input.sent = input.value;
      // Not on `change` alone, which a field that was rebuilt around its typing never fires.
      const onchange = () => {
        if (rebuilding || input.value === input.sent) return;
        draft.typed[name] = input.sent = input.value;
        if (step.label) busy(() => submit(name));
      };
      const onkeydown = (event) => { if (event.key === "Enter") onchange(); };
      return el("div.field", {}, el("label", { htmlFor: id, title: parameter.help }, name),
        Object.assign(input, { id, onchange, onblur: onchange, onkeydown, ariaInvalid: Boolean(wrong), disabled: step.fixed.includes(name) }),
        wrong && el("p.error", { role: "alert" }, draft.error), el("p.help.faint", {}, parameter.help));
    });
    const findings = Object.entries(step.used ?? {}).filter(([name]) => !declared.parameters.some((p) => p.name === name));
    const onsubmit = (event) => {
      event.preventDefault();
      if (!step.label) busy(() => submit());
    };
    return el("form", { onsubmit }, el("p.faint", { title: declared.description }, declared.summary), fields,
      draft.error && !draft.at && el("p.error", {}, draft.error),
      findings.length > 0 && el("p.faint", {}, findings.map(([name, value]) => `${name} = ${shown(value)}`).join(", ")),
      step.notes?.map((note) => el("p.faint", {}, note)),
      !step.label && el("div.bar", {}, el("button.primary", {}, "Add"), button("Cancel", () => { adding = null; render(); })));
  }

  function entry(step, index) {
    const { label } = step, small = (text, title, onclick, disabled) => button(text, onclick, { className: "small", title, ariaLabel: title, disabled });
    const mover = (text, way, other) => small(text, `Move ${label} ${way}`, edit("move_step", { label, past: other?.label }), !other?.movable);
    const send = (typed) => call("set_parameters", { ...here, label, typed, this_line: thisLine.checked });
    const opened = label === open && !adding;
    const row = el(opened ? "div.step.open" : "div.step", {},
      el("div.bar", {}, button(label, () => { adding = null; show(label); }, { className: "link name" }), badge(step.state),
        step.movable && [mover("↑", "up", view.steps[index - 1]), mover("↓", "down", view.steps[index + 1])],
        step.removable && small("×", `Remove ${label}`, edit("remove_step", { label }))),
      step.error && el("p.error", {}, step.error), step.warnings?.map((warning) => el("p.warning", {}, warning)),
      opened && form(label, page.declared[step.step], step, send));
    row.dataset.label = label;
    return row;
  }

  function render() {
    postponed = pressed;
    if (postponed) return;
    const focused = element.contains(document.activeElement) && document.activeElement, scrolled = element.scrollTop;
    const others = view.any_step ? Object.values(page.declared).filter((each) => each.chainable).map((each) => each.name) : [];
    const group = (label, names) => names.length > 0 && el("optgroup", { label }, names.map((name) => option(name)));
    const chooser = el("select", { id: "add-step", onchange: (event) => { adding = event.target.value; render(); } },
      option("", "Add a step…"), group("In its place in the recipe", view.switched_off.filter((name) => page.declared[name])),
      group(`After ${open}`, others.filter((name) => !view.switched_off.includes(name)).sort()));
    const send = (typed) => call("add_step", { ...here, step: adding, typed, after: open });
    // The field that has the focus may hold typing that is not yet sent.
    const typing = focused?.type === "text" && focused.value !== focused.sent ? focused.value : null;
    const selection = focused?.type === "text" && [focused.selectionStart, focused.selectionEnd];
    rebuilding = true;
    fill(element, el("div.bar", {}, el("h2", {}, "Recipe"), el("span.gap"),
      view.own_settings && el("label.faint", {}, thisLine, "Set values for this line only")),
    view.steps.map(entry),
    adding && el("div.step.open", {}, el("div.bar", {}, el("strong", {}, adding)),
      form(`new ${adding}`, page.declared[adding], { values: {}, given: [], fixed: [] }, send)),
    chooser.options.length > 1 && chooser);
    rebuilding = false;
    element.scrollTop = scrolled;
    const again = focused?.id && document.getElementById(focused.id);
    if (again && typing !== null) again.value = typing;
    if (again && again !== chooser) again.focus();
    if (again && selection) again.setSelectionRange(...selection);
    if (adding) element.querySelector(".open").scrollIntoView({ block: "nearest" });
  }

  return {
    element,
    forget: () => drafts.clear(),
    update(newView, label) {
      [view, open] = [newView, label];
      render();
    },
  };
}

function control(parameter, step, typed) {
  const { name } = parameter, given = step.given.includes(name) || step.fixed.includes(name);
  const value = typed ?? (given ? shown(step.values[name], 15) : "");
  const found = step.used?.[name], automatic = found === undefined || found === null ? shown(parameter.default) : `${shown(found)} (auto)`;
  const choices = parameter.type === "boolean" ? [true, false] : parameter.choices;
  if (!choices) return el("input", { type: "text", defaultValue: value, placeholder: parameter.required ? "required" : automatic, autocomplete: "off" });
  const all = new Set([...choices.map(String), ...(value ? [value] : [])]);
  return Object.assign(el("select", {}, option("", automatic && `${shown(found ?? parameter.default)} (default)`), [...all].map((choice) => option(choice))), { value });
}
