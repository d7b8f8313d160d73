// The form that opens a study file.

handlers.go = (event) => location.assign(event.go);

whenChosen((chosen) => {
  forget();
  files = chosen;
  if (files.length) askWithFiles([]);
});
form.dataset.ready = "";
