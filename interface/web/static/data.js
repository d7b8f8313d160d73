// The form for data. The browser's history holds the file and the settings, so back and reload keep them.

const EXAMPLE = "simulated-pilot.csv";
let isEdited = false;
let isExample = false;
let settings = []; // as last sent; the fields that show them come with the answer

// The fields are made anew, and must stay as the user had them: open, focused, and with the caret in place.
handlers.fields = (event) => {
  const { id, selectionStart, selectionEnd, selectionDirection } = document.activeElement;
  const open = [...form.querySelectorAll("details[open]")].map((each) => each.id);
  put("#fields", event.fields);
  for (const each of open) document.getElementById(each)?.setAttribute("open", "");
  const focused = document.getElementById(id);
  focused?.focus({ preventScroll: true });
  if (focused?.type === "text" && selectionStart != null) {
    focused.setSelectionRange(selectionStart, selectionEnd, selectionDirection);
  }
};

const only = (names, values) => values.filter(([name]) => names.includes(name));
const current = () => ($("#fields").children.length ? filled(new FormData(form)) : settings);

function remember() {
  const query = new URLSearchParams(only(["procedure", "guideline"], settings));
  const state = { files: isExample ? [] : files, isExample, settings, about: aboutStudy() };
  history.replaceState(state, "", `?token=${token}&${query}`);
}

function analyse(values) {
  forget();
  settings = [["procedure", $("#procedure").value], ...values.filter(([name]) => name !== "procedure")];
  isEdited = false;
  remember();
  if (files.length) askWithFiles([...settings, ...aboutStudy()]);
  else say("The verdict appears here once you have chosen a file.");
}

// A setting that suits one file can give a wrong verdict for the next, so a new file starts afresh.
function takeFile(chosen, example = false) {
  const before = current();
  const isCleared = before.some(([name]) => !["procedure", "guideline", "response"].includes(name));
  [files, isExample] = [chosen, example];
  put("#fields", "");
  for (const name of ["title", "study_id"]) about.elements[name].value = ""; // they would head another study's report
  write("#file-note", isCleared && files.length ? "The settings for the last file were cleared, but for any guideline." : "");
  analyse(only(["guideline"], before));
}

// Another question of the same file keeps how the file is read, and nothing of the test.
function changeProcedure() {
  const kept = only($("#procedure").selectedOptions[0].dataset.lasting.split(" "), current());
  put("#fields", "");
  analyse(kept);
}

function settle({ target }) {
  if (!isEdited) return;
  if (target.id === "procedure") return changeProcedure();
  isEdited = false;
  // Once the focus has moved on, so that it can be put back where it went.
  const own = files;
  setTimeout(() => files === own && analyse(current()));
}

async function exampleFile() {
  return new File([await (await fetch(`/data/example?token=${token}`)).blob()], EXAMPLE);
}

async function restore(state) {
  settings = state.settings;
  for (const [name, value] of state.about) about.elements[name].value = value;
  const kept = state.isExample ? [await exampleFile()] : state.files;
  if (files.length) return; // another was chosen meanwhile
  [files, isExample] = [showFiles(kept), state.isExample];
  analyse(settings);
}

form.addEventListener("input", ({ target }) => {
  if (target.id === "file") return;
  forget();
  isEdited = true;
  if (target.type === "text") say("Press Enter, or leave the field, for the verdict.");
  if (target.id === "procedure") return;
  settings = current();
  remember();
});
form.addEventListener("change", settle);
form.addEventListener("focusout", settle); // text that was typed back to what it was is no change
form.addEventListener("keydown", ({ key, target }) => {
  if (key === "Enter" && target.type === "text" && !isEdited && isStopped()) analyse(current());
});
about.addEventListener("input", remember);
$("#example").addEventListener("click", async () => {
  const before = files;
  const example = await exampleFile();
  if (files === before) takeFile(showFiles([example]), true);
});

settings = only(["procedure", "guideline"], [...new URLSearchParams(location.search)]);
say("The verdict appears here once you have chosen a file.");
if (history.state) restore(history.state);
whenChosen(takeFile);
form.dataset.ready = "";
