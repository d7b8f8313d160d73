"""Errors and warnings in a form's words, and the field at which each belongs."""

import re
from collections.abc import Collection, Mapping

from powerproof.base.errors import InputError
from powerproof.planning.grids import comma_warning
from powerproof.presentation.words import Spelling, as_labels, capitalised
from powerproof.studies import Procedure
from powerproof.studies.kinds import Number
from powerproof.studies.parameters import Parameter
from powerproof.studies.priors import statements
from powerproof.web.forms import Texts, declared
from powerproof.web.jobs import Event

_PRIOR_FORM = "one prior, like uniform(0.2,0.4), or else plain numbers"


def spelling(parameters: Mapping[str, Parameter]) -> Spelling:
    labels = {name: capitalised(each.meaning) for name, each in parameters.items()}
    with_labels = as_labels({"prior": "Prior", "assurance": labels.get("power", "assurance")} | labels)

    def spell(message: str) -> str:
        """Put labels for keywords, and drop what a form makes needless: meanings, commands, priors' names."""
        message = re.sub(r" or `assurance` \([^)]*\)", "", message)
        for name, each in parameters.items():
            for explained in (f"`{name}` ({each.meaning})", f"`{name}`, the {each.meaning}"):
                message = message.replace(explained, f"`{name}`")
        message = re.sub(r"`(\w+) (of|in) the prior for (\w+)`", r"The \1 \2 the prior for `\3`", message)
        message = re.sub(r"`(\w+ of the \w+)`", r"The \1", message)
        message = message.replace("Repeat it for each mark", "Put semicolons between several marks")
        message = message.replace("` is True,", "` is yes,").replace(statements.FORM, _PRIOR_FORM)
        message = re.sub(r"^[a-z-]+( [a-z-]+)? needs( exactly one of(?!.* or ))?", "This needs", message)
        return with_labels(re.sub(r"'[a-z_]+=(?=[\w-]+\()", "'", message))

    return spell


def comma_warnings(procedure: type[Procedure], texts: Mapping[str, str]) -> Texts:
    numbers = (x for x, each in declared(procedure).items() if isinstance(each.kind, Number) and x in texts)
    return {x: said for x in numbers if (said := comma_warning(x, texts[x], however_likely=True))}


def event(error: InputError, parameters: Mapping[str, Parameter], typed: Mapping[str, object]) -> Event:
    """The error for the browser, with the field beside which it belongs."""
    field, message = _field_at_fault(error, parameters, typed), str(error)
    if field:  # a prior stands in its parameter's own field
        message = re.sub(f"^`prior` is '({field}=)?", f"`{field}` is '", message)
    return {"error": spelling(parameters)(message), "field": field}


def _field_at_fault(error: InputError, names: Collection[str], typed: Mapping[str, object]) -> str | None:
    """The error's suspect, its own parameter, or else one that it names: if possible, one that holds text."""
    own = "power" if error.parameter == "assurance" else (error.parameter or "").removesuffix(" column")
    keywords = re.findall(r"`(\w+)", str(error))  # every message marks its keywords so
    named = sorted(keywords, key=lambda name: not typed.get(name))
    return next((name for name in (error.suspect, own, *named) if name in names), None)
