"""The routes, and who may use them."""

import hmac
import io
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote, urlencode

import flask
from flask import request
from werkzeug.exceptions import HTTPException

from powerproof import study_file, validation_data
from powerproof.base.errors import InputError
from powerproof.base.version import VERSION
from powerproof.families import PROCEDURES
from powerproof.presentation.words import as_flags, as_keys
from powerproof.studies import Procedure
from powerproof.studies.analysable import Analysable
from powerproof.studies.purposes import Purpose
from powerproof.web import analyses, forms, jobs, messages, plans, views
from powerproof.web.uploads import Upload

MOST_BYTES = 30 * 10**6
_EXAMPLE_DATA = "sample-replicate.csv"
_NO_STUDY_FILE = "A study file ends in .toml; data belong under “Analyse data”. "
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache, private",  # with no-store, going back would lose the chosen file
}
_REFUSALS = {
    403: "This page opens only from the address that powerproof serve printed, with its token.",
    404: "There is no such page.",
    413: f"That is over this page's limit of {MOST_BYTES // 10**6} MB. The command reads larger files.",
    429: "Too much work is in hand. Cancel some, or try again in a moment.",
}
pages = flask.Blueprint("pages", __name__)


class _Request(flask.Request):
    def _get_file_stream(self, *_: Any, **__: Any) -> IO[bytes]:
        return io.BytesIO()  # or a large upload would go to a file outside our folder


def create(token: str, port: int, folder: Path, own: Sequence[type[Procedure]] = ()) -> flask.Flask:
    """`own` are the user's designs. They were named on the command line: no request can name code."""
    app = flask.Flask("powerproof.web", template_folder=None)
    app.request_class = _Request
    hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
    app.config.update(TOKEN=token, HOSTS=hosts, FOLDER=folder, OWN=own, MAX_CONTENT_LENGTH=MOST_BYTES)
    app.register_blueprint(pages)
    return app


def warm_up() -> None:
    """Run one small calculation, so that the first answer does not wait for libraries to load."""
    for _ in plans.events(PROCEDURES["bioequivalence"], {"cv": "0.3", "power": "0.8"}, Path(), jobs.Watch()):
        pass


@pages.before_app_request
def _require_own_host_and_token() -> None:
    config, origin = flask.current_app.config, request.headers.get("Origin")
    is_ours = request.headers.get("Host") in config["HOSTS"] and origin in (None, f"http://{request.host}")
    if not (
        is_ours and hmac.compare_digest(request.args.get("token", "").encode(), config["TOKEN"].encode())
    ):
        flask.abort(403)


@pages.after_app_request
def _with_headers(response: flask.Response) -> flask.Response:
    response.headers.update(_HEADERS)
    return response


@pages.app_errorhandler(HTTPException)
def _refused(error: HTTPException) -> flask.Response:
    return flask.Response(_REFUSALS.get(error.code or 0, error.name), error.code, mimetype="text/plain")


@pages.get("/")
def choose() -> str:
    return _page("choose", title="Plan or analyse a trial")


@pages.get("/plan/<name>")
def plan(name: str) -> str:
    procedure = _procedure(name)
    texts = {key: value for key, value in request.args.items() if key != "token"} or forms.example(procedure)
    return _page(
        "plan",
        title=procedure.title,
        procedure=procedure,
        finds=forms.FINDS,
        command=texts.get("command", "size"),
        fields=forms.fields(procedure, texts),
        spell=messages.spelling(forms.declared(procedure)),
    )


@pages.post("/plan/<name>")
def planned(name: str) -> flask.Response:
    return _stream(partial(plans.events, _procedure(name), request.form.to_dict(), _setting("FOLDER")))


@pages.get("/data")
def data() -> str:
    chosen = request.args.get("procedure", "bioequivalence")
    return _page("data", Analysable, title="Analyse a trial", chosen=chosen)


@pages.get("/data/example")
def example_data() -> flask.Response:
    return flask.Response(validation_data.content(f"files/{_EXAMPLE_DATA}"), mimetype="text/csv")


@pages.post("/data")
def analysed() -> flask.Response:
    typed = request.form.to_dict(flat=False)
    procedure = _procedure(typed.pop("procedure", [""])[0])
    if not issubclass(procedure, Analysable):
        flask.abort(404)
    return _stream(
        partial(analyses.events, procedure, typed, _upload(), _setting("FOLDER"), _setting("TOKEN"))
    )


@pages.post("/open")
def opened() -> flask.Response:
    return _stream(
        partial(_open_study_file, _upload(), _setting("FOLDER"), _setting("TOKEN"), _setting("OWN"))
    )


def _open_study_file(
    upload: Upload, folder: Path, token: str, own: Sequence[type[Procedure]], watch: jobs.Watch
) -> Iterable[jobs.Event]:
    try:
        with upload.on_disk(folder) as path:
            requests = study_file.read(path, {}, alone=True, own=own)
    except InputError as error:
        advice = "" if upload.name.lower().endswith(".toml") else _NO_STUDY_FILE
        # An error about the procedure may ask for a flag of serve.
        spell = as_flags if error.parameter == "procedure" else as_keys
        return [{"error": advice + spell(str(error)), "field": "file"}]
    found = []
    for each in requests:
        texts = forms.texts_of(each.command, each.procedure, each.lists)
        stated = "; ".join(f"{name.replace('_', ' ')} {x[:40]}" for name, x in list(texts.items())[1:])
        if each.procedure.methods[0] == "simulated" and not each.lists.get("worst_case", [False])[0]:
            texts.setdefault("method", "simulated")  # as `run` would, where a form prefers exact power
        found.append(
            {
                "title": each.title or each.procedure.title,
                "remarks": [f"Find {forms.FINDS[texts['command']]}: {stated}", *each.warnings],
                "address": f"/plan/{quote(each.procedure.procedure)}?{urlencode({'token': token} | texts)}",
            }
        )
    if len(found) == 1 and not requests[0].warnings:
        return [{"go": found[0]["address"]}]
    return [{"next": views.rendered("next", plans=found, problem="")}]


def _stream(work: Callable[[jobs.Watch], Iterable[jobs.Event]]) -> flask.Response:
    try:
        lines = jobs.started(work, request.environ.get("waitress.client_disconnected", lambda: False))
    except jobs.Busy:
        flask.abort(429)
    return flask.Response(lines, mimetype="application/x-ndjson")


def _page(template: str, offered: type[Procedure] = Procedure, **values: Any) -> str:
    procedures = [each for each in _offered().values() if issubclass(each, offered)]
    groups = {x.value: [each for each in procedures if each.purpose is x] for x in Purpose}
    # The user's own designs come first, since they started the page for them.
    groups = {x: groups[x] for x in (Purpose.OTHER.value, *groups) if groups[x]}
    return views.rendered(template, token=_setting("TOKEN"), version=VERSION, groups=groups, **values)


def _procedure(name: str) -> type[Procedure]:
    return _offered().get(name) or flask.abort(404)


def _offered() -> dict[str, type[Procedure]]:
    return {each.procedure: each for each in _setting("OWN")} | dict(PROCEDURES)


def _upload() -> Upload:
    file = request.files["file"]
    return Upload.of(file.filename or "", file.read())


def _setting(name: str) -> Any:
    return flask.current_app.config[name]
