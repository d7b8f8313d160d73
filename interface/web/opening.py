"""Opens a study file as the forms that repeat its analyses."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack

from powerproof import study_file
from powerproof.base.errors import InputError
from powerproof.presentation.words import as_flags, as_keys
from powerproof.study_file import Calculation
from powerproof.web import filling, forms, views
from powerproof.web.jobs import Event, Watch
from powerproof.web.site import Site
from powerproof.web.uploads import Upload

_NO_STUDY_FILE = "A study file ends in .toml; data belong under “Analyse data”. "
_VERIFY = "The file asks for verify, which is a command. The form shows its power and simulation, without R."
_LONGEST_SHOWN = 200  # characters of a value, in the list of analyses


def events(uploads: Sequence[Upload], site: Site, watch: Watch) -> Iterator[Event]:
    """`uploads` are the study file and any files of joint priors that it names."""
    watch.announce("reading the file")
    try:
        requests, unused = _read(uploads, site)
        plans = [_plan(each, site) for each in requests]
    except InputError as error:
        advice = "" if any(map(_is_study_file, uploads)) else _NO_STUDY_FILE
        # An error about the procedure may ask for a flag of serve.
        spell = as_flags if error.parameter == "procedure" else as_keys
        yield {"error": advice + spell(str(error)), "field": "file"}
        return
    problem = f"The study file does not name {', '.join(unused)}, so that was not read." if unused else ""
    if len(plans) == 1 and not (_cautions(requests[0]) or problem):
        yield {"go": plans[0]["address"]}
    else:
        yield {"next": views.rendered("next", plans=plans, problem=problem)}


def _is_study_file(upload: Upload) -> bool:
    return upload.name.lower().endswith(".toml")


def _read(uploads: Sequence[Upload], site: Site) -> tuple[list[Calculation], list[str]]:
    """The analyses, and the names of the other files that none of them uses."""
    study, *others = sorted(uploads, key=_is_study_file, reverse=True)
    if any(map(_is_study_file, others)):
        raise InputError("None of these was opened: choose one study file at a time.")
    with ExitStack() as files:
        beside = {each.name: files.enter_context(each.on_disk(site.folder)) for each in others}
        path = files.enter_context(study.on_disk(site.folder))
        requests = study_file.read(path, {}, beside, site.own)
    used = {file.path.name for request in requests for file in request.files if file}
    return requests, [name for name in beside if name not in used]


def _plan(request: Calculation, site: Site) -> dict[str, object]:
    procedure = request.procedure
    lists = filling.with_method_of_run(request.command, procedure, request.lists)
    texts = filling.texts_of(request.command, procedure, lists)
    if not request.states_seed:
        del texts["seed"]
    stated = (f"{name.replace('_', ' ')} {_shortened(x)}" for name, x in texts.items() if name != "command")
    remarks = [f"Find {forms.FINDS[texts['command']]}: {'; '.join(stated)}.", *_cautions(request)]
    if title := ": ".join(dict.fromkeys(filter(None, (request.file_title, request.title)))):
        texts["title"] = title
    texts |= request.byline
    return {
        "title": request.title or procedure.title,
        "remarks": remarks,
        "address": site.address(procedure, texts),
    }


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]} …"


def _cautions(request: Calculation) -> list[str]:
    """What the form itself could not say."""
    found = [
        *request.warnings,
        *(x for joint in request.lists.get("joint_prior", ()) for x in joint.warnings),
    ]
    if request.command == "verify":
        found.append(_VERIFY)
    return list(map(as_keys, found))
