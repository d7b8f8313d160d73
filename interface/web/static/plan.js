// The form that plans. Its answer follows the typing, and its address holds all that was typed.

const TYPING_PAUSE = 70; // milliseconds
const SIZES = ["total", "n", "sizes"]; // three ways to say one thing
let inapplicable = [...form.querySelectorAll("[data-field][hidden]")].map((each) => each.dataset.field);
let waiting, lastTotal, editing, remembered = Promise.resolve();

const showAnswer = handlers.answer;
Object.assign(handlers, {
  design: (event) => put("#design", event.design),
  answer(event) {
    showAnswer(event);
    lastTotal = event.total;
  },
  hidden(event) {
    inapplicable = event.hidden;
    write("#unused", event.note);
    showFields();
  },
  cautions(event) {
    for (const [name, text] of Object.entries(event.cautions)) write(`[data-field="${name}"] .caution`, text);
  },
});

// A field of another command keeps its text, but is not sent.
function showFields() {
  const command = form.elements.command.value;
  for (const field of form.querySelectorAll("[data-commands]")) {
    const input = field.querySelector("input, select, textarea");
    const { commands, field: name } = field.dataset;
    input.disabled = commands !== "" && !commands.split(" ").includes(command);
    field.hidden = input.disabled || (inapplicable.includes(name) && input !== document.activeElement);
  }
}

async function addressOf(values) {
  const query = new URLSearchParams(values);
  if (String(query).length <= Number(form.dataset.longestQuery)) return `?token=${token}&${query}`;
  const response = await fetch(`${form.getAttribute("action")}/address?token=${token}`, { method: "POST", body: query });
  return (await response.json()).address;
}

// One step back undoes all that was typed into one field.
function remember(target) {
  const inputs = [...form.querySelectorAll("[data-field] [name]")].map(({ name, value }) => [name, value]);
  const values = [["command", form.elements.command.value], ...filled(inputs), ...aboutStudy()];
  const change = target === editing ? "replaceState" : "pushState";
  editing = target;
  // If the server has gone, the request for the answer says so.
  remembered = remembered.then(async () => history[change](null, "", await addressOf(values))).catch(() => {});
}

function recalculate(target) {
  forget();
  clearTimeout(waiting);
  remember(target);
  waiting = setTimeout(() => ask(typed()), TYPING_PAUSE);
}

form.addEventListener("input", ({ target }) => {
  if (target.name === "design") put("#design", "");
  if (SIZES.includes(target.name)) {
    for (const name of SIZES) if (name !== target.name) form.elements[name].value = "";
  }
  if (target.name === "command") {
    showFields();
    if (!SIZES.some((name) => form.elements[name].value)) form.elements.total.value = lastTotal ?? 40;
    form.elements.power.value ||= "0.8";
  }
  recalculate(target);
});
// Enter takes up work that was cancelled. It leaves a finished answer, and so its seed, alone.
form.addEventListener("keydown", ({ key, target }) => {
  if (key === "Enter" && target.matches("input") && isStopped()) recalculate(target);
});
about.addEventListener("input", ({ target }) => remember(target));
addEventListener("popstate", () => location.reload());

showFields();
ask(typed());
form.dataset.ready = "";
