// The form that opens a study file.

handlers.go = (event) => location.assign(event.go);

// The list of a file's analyses is kept in the history, since a user comes back for the next one.
handlers.next = (event) => {
  put("#next", event.next);
  history.replaceState(event, "");
};
if (history.state) put("#next", history.state.next);

whenChosen((chosen) => {
  forget();
  history.replaceState(null, "");
  files = chosen;
  if (files.length) askWithFiles([]);
});
form.dataset.ready = "";
