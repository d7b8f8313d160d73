// Sends a form to the server, and shows the events that come back, a line of JSON each.
// All markup comes from the server's templates, which escape it; anything else is set as text.

const $ = (selector) => document.querySelector(selector);
const token = new URLSearchParams(location.search).get("token");
const form = $("form");
const TYPING_PAUSE = 70; // milliseconds
const SIZES = ["total", "n", "sizes"]; // three ways to say one thing
const requests = new Set(); // those in hand, all for the inputs as they stand
let waiting, file, lastTotal, editing;

const put = (selector, html) => $(selector) && ($(selector).innerHTML = html);
const say = (text) => $("#message") && ($("#message").textContent = text);
const typed = () => new URLSearchParams([...new FormData(form)].filter(([, value]) => value !== ""));

const handlers = {
  design: (event) => put("#design", event.design),
  next: (event) => put("#next", event.next),
  go: (event) => location.assign(event.go),
  cautions(event) {
    for (const [name, text] of Object.entries(event.cautions)) $(`[data-field=${name}] .caution`).textContent = text;
  },
  answer(event) {
    put("#answer", event.answer);
    $("#result").dataset.state = event.checked ? "checked" : "answered";
    $("#glance").textContent = $("#answer h2").textContent + ($("#answer .warning") ? ", with a warning" : "");
    lastTotal = event.total;
  },
  fields(event) {
    const [focused, open] = [document.activeElement.id, [...form.querySelectorAll("details[open]")]];
    put("#fields", event.fields);
    for (const { id } of open) document.getElementById(id)?.setAttribute("open", "");
    document.getElementById(focused)?.focus();
  },
  plot(event) {
    $("#plots").append(Object.assign(new Image(), { src: event.plot, alt: event.caption }));
  },
  progress(event) {
    if (!$("#working")) return;
    $("#working").hidden = false;
    $("#step").textContent = event.progress || "working";
    if (event.share === null) $("progress").removeAttribute("value");
    else $("progress").value = event.share;
  },
  file(event) {
    const bytes = Uint8Array.from(atob(event.content), (letter) => letter.charCodeAt(0));
    const href = URL.createObjectURL(new Blob([bytes]));
    Object.assign(document.createElement("a"), { href, download: event.file }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  },
  error(event, isDownload) {
    if (isDownload) return ($("#download-error").textContent = event.error);
    const fields = [...form.querySelectorAll("[data-field]")].filter((each) => !each.hidden);
    const field = fields.find((each) => each.dataset.field === event.field) ?? (file && fields[0]);
    if (!field) return say(event.error);
    field.querySelector(".error").textContent = event.error;
    field.querySelector("input:not([type=checkbox]), select, textarea")?.setAttribute("aria-invalid", "true");
    field.closest("details")?.setAttribute("open", "");
    say(`No answer yet: see “${field.querySelector("legend, label").textContent}”.`);
  },
};

// A browser reads a file only as it was when chosen.
const isFileGone = () => file?.slice(0, 1).text().then(() => false, () => true);

async function ask(values, isDownload = false) {
  const own = new AbortController();
  requests.add(own);
  const body = new FormData();
  for (const [name, value] of values) body.append(name, value);
  if (file) body.append("file", file);
  try {
    const address = `${form.getAttribute("action")}?token=${encodeURIComponent(token)}`;
    const response = await fetch(address, { method: "POST", body, signal: own.signal });
    if (!response.ok) return handlers.error({ error: await response.text() }, isDownload);
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = "", part; !(part = await reader.read()).done && !own.signal.aborted; ) {
      const lines = (rest + part.value).split("\n");
      rest = lines.pop();
      for (const event of lines.map((line) => JSON.parse(line))) handlers[Object.keys(event)[0]](event, isDownload);
    }
  } catch {
    const error = (await isFileGone())
      ? "The file has changed or moved since you chose it. Choose it again."
      : "No answer came. Is powerproof serve still running, and the file under 30 MB?";
    if (!own.signal.aborted) handlers.error({ error }, isDownload);
  } finally {
    requests.delete(own);
    if (!requests.size && $("#working")) $("#working").hidden = true;
  }
}

const cancel = () => requests.forEach((each) => each.abort());

// No answer may stand beside inputs that it is not for.
function forget() {
  cancel();
  clearTimeout(waiting);
  for (const selector of ["#answer", "#next", "#glance"]) put(selector, "");
  $("#result")?.removeAttribute("data-state");
  say("");
  for (const each of form.querySelectorAll(".error, .caution")) each.textContent = "";
  for (const each of form.querySelectorAll("[aria-invalid]")) each.removeAttribute("aria-invalid");
}

// One step back undoes all that was typed into one field.
function remember(target) {
  history[target === editing ? "replaceState" : "pushState"](null, "", `?token=${token}&${typed()}`);
  editing = target;
}

function showFieldsOfTheCommand() {
  const command = form.elements.command.value;
  for (const field of form.querySelectorAll("[data-commands]")) {
    field.hidden = field.dataset.commands !== "" && !field.dataset.commands.split(" ").includes(command);
    field.querySelector("input, select, textarea").disabled = field.hidden;
  }
}

function startPlan() {
  showFieldsOfTheCommand();
  ask(typed());
  form.addEventListener("input", ({ target }) => {
    forget();
    if (target.name === "design") put("#design", "");
    if (SIZES.includes(target.name)) for (const name of SIZES) if (name !== target.name) form.elements[name].value = "";
    if (target.name === "command") {
      showFieldsOfTheCommand();
      if (!SIZES.some((name) => form.elements[name].value)) form.elements.total.value = lastTotal ?? 40;
      form.elements.power.value ||= "0.8";
    }
    waiting = setTimeout(() => (remember(target), ask(typed())), TYPING_PAUSE);
  });
  addEventListener("popstate", () => location.reload());
}

function takeFile(chosen, values) {
  forget();
  file = chosen;
  if (!file) return;
  handlers.progress({ progress: "reading the file", share: null });
  ask(values);
}

// Choosing the same path again fires "cancel", though the file may have been corrected since.
// A program that drives the page may even have chosen one before this script came.
function whenChosen(take) {
  const look = () => $("#file").files[0] !== file && take($("#file").files[0]);
  for (const event of ["change", "cancel"]) $("#file").addEventListener(event, look);
  look();
}

// A setting that suits one file can give a wrong verdict for the next, so a new file starts afresh.
function startData() {
  let isEdited = false;
  const kept = () => {
    const guideline = form.elements.guideline?.value ?? new URLSearchParams(location.search).get("guideline");
    return [["procedure", $("#procedure").value], ...(guideline ? [["guideline", guideline]] : [])];
  };
  // The address holds what is kept, so that it outlasts a reload.
  const record = () => {
    history.replaceState(null, "", `?token=${token}&${new URLSearchParams(kept())}`);
    isEdited = false;
  };
  const fresh = (chosen) => {
    const cleared = [...typed().keys()].some((name) => !["procedure", "guideline", "response"].includes(name));
    record();
    put("#fields", "");
    $("#file-note").textContent = cleared && chosen ? "The settings for the last file were cleared, but for any guideline." : "";
    takeFile(chosen, kept());
  };
  const dropped = (chosen) => {
    const transfer = new DataTransfer();
    transfer.items.add(chosen);
    $("#file").files = transfer.files;
    fresh(chosen);
  };
  const settle = ({ target }) => {
    if (!isEdited) return;
    if (target.id === "procedure") {
      put("#fields", "");
      history.replaceState(null, "", `?token=${token}`); // not every question has a guideline
    }
    record();
    // Once the focus has moved on, so that it can be put back where it went.
    const own = file;
    setTimeout(() => file === own && takeFile(file, typed()));
  };
  say("The verdict appears here once you have chosen a file.");
  whenChosen(fresh);
  form.addEventListener("input", ({ target }) => {
    forget();
    isEdited = target.id !== "file";
    if (target.type === "text") say("Press Enter, or leave the field, for the verdict.");
  });
  form.addEventListener("change", settle);
  form.addEventListener("focusout", settle); // text that was typed back to what it was is no change
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    const { files } = event.dataTransfer;
    if (files.length > 1) $("#file-error").textContent = "None of these was read: drop one file at a time.";
    else if (files.length) dropped(files[0]);
  });
  $("#example").addEventListener("click", async () => {
    const before = file;
    const content = await (await fetch(`/data/example?token=${token}`)).blob();
    if (file === before) dropped(new File([content], "simulated-pilot.csv"));
  });
}

form.addEventListener("submit", (event) => event.preventDefault());
$("#result")?.addEventListener("click", ({ target }) => {
  if (target.dataset.download) {
    $("#download-error").textContent = "";
    ask([...typed(), ["download", target.dataset.download]], true);
  } else if (target.id === "cancel") {
    cancel();
    say("Cancelled. Change any input to go on.");
  } else if (target.id === "glance") {
    $("#result").scrollIntoView();
  }
});
if (form.id === "plan") startPlan();
if (form.id === "data") startData();
if (form.id === "open") whenChosen((chosen) => takeFile(chosen, []));
form.dataset.ready = "";
