"""Finds which column is which, by the names that people and standards give them."""

import re

import numpy as np

from powerproof.base.errors import InputError, quoted, unknown
from powerproof.observed.options import Reading
from powerproof.tables import Table
from powerproof.tables.table import clean

# In order of preference, without case, spaces or punctuation: the actual treatment before the planned one.
_USUAL_NAMES = {
    "subject": (
        "subject usubjid subj subjid subjectid subjectno subjectnumber sub patient participant volunteer id"
    ),
    "period": "period aperiod prd per aperiodc",
    "treatment": "treatment trta trt tmt treat trtp trt01a trt01p actarm formulation form product drug",
    "sequence": "sequence trtseqa seq trtseq trtseqp",
    "replicate": "replicate rep repeat",
    "paramcd": "paramcd pptestcd param parameter",
}
_GROUP_NAMES = "grp group arm"  # sequences in a cross-over, treatments in parallel groups
_RESPONSE = re.compile(r"(pk|aval|ppstresn|response|value|result|outcome|score|y)\d*|(auc|cmax|cmin|conc).*")
_LOGARITHM = re.compile(r"(?:log|ln|lg)(\d*)(?:pk|aval|response|value|auc|cmax|conc).*|.+(?:log|ln)(\d*)")


def find_columns(table: Table, reading: Reading, lognormal: bool) -> tuple[Table, dict[str, str]]:
    """The rows to analyse, and the column of each role that has one."""
    found = {
        role: _named(table, role, name)
        for role in _USUAL_NAMES
        if role != "paramcd" and (name := getattr(reading, role)) is not None
    }
    for role, names in _USUAL_NAMES.items():
        _take_usual(table, found, role, names)
    _take_usual(table, found, "sequence" if "period" in found else "treatment", _GROUP_NAMES)
    _take_usual(table, found, "treatment" if "sequence" not in found else "sequence", _GROUP_NAMES)
    response, paramcd = reading.response, reading.paramcd
    if "paramcd" in found:
        if response and not paramcd and _key(response) not in map(_key, table.names):
            response, paramcd = None, response
        table, chosen = _one_parameter(table, found["paramcd"], paramcd)
    elif paramcd:
        raise InputError(f"`paramcd` is given, but {table.source} has no column PARAMCD.", "paramcd")
    found["response"] = _named(table, "response", response) if response else _response(table, found)
    logged = _LOGARITHM.fullmatch(_key(found["response"]))
    if lognormal and logged and any(logged.groups()) and not reading.log:
        name = quoted(found["response"])
        raise InputError(
            f"Column {name} seems to hold logarithms, and not natural ones. Give the original values."
        )
    if lognormal and logged and reading.log is None:
        raise InputError(
            f"Column {quoted(found['response'])} seems to hold logarithms. If they are natural ones say "
            "`log=False`; to take logarithms of it all the same, say `log`.",
            "log",
        )
    if "paramcd" in found:
        found["paramcd"] += f" = {chosen}"
    return table, found


def _key(name: str) -> str:
    """'Cmax (ng/mL)' is cmax."""
    return re.sub(r"[\W_]", "", re.sub(r"(?<=\S)\s+[(\[].*", "", name).casefold())


def _named(table: Table, role: str, name: str) -> str:
    if name in table.names:
        return name
    matches = [each for each in table.names if _key(each) == _key(name)]
    if len(matches) != 1:
        raise unknown(f"{role} column", name, table.names)
    return matches[0]


def _take_usual(table: Table, found: dict[str, str], role: str, names: str) -> None:
    for name in names.split() if role not in found else ():
        matches = [each for each in table.names if _key(each) == name and each not in found.values()]
        matches = [
            each for each in matches if any(map(clean, table.cells(each)))
        ]  # an empty one says nothing
        if len(set(matches)) > 1:
            raise InputError(
                f"{table.source} has the columns {_list(matches)}. Choose one with `{role}`.", role
            )
        if matches:
            found[role] = matches[0]
            return


def _one_parameter(table: Table, column: str, wanted: str | None) -> tuple[Table, str]:
    labels, codes = table.labels(column)
    if wanted is None and len(labels) > 1:
        raise InputError(
            f"{table.source} holds several responses: {_list(labels)}. Choose one with `response`."
        )
    matches = [i for i, label in enumerate(labels) if wanted is None or label.casefold() == wanted.casefold()]
    if not matches:
        raise unknown("response", wanted, labels[:30])
    return table.only(np.flatnonzero(codes == matches[0])) if len(labels) > 1 else table, labels[matches[0]]


def _response(table: Table, found: dict[str, str]) -> str:
    others = [name for name in dict.fromkeys(table.names_of_content) if name not in found.values()]
    candidates = [name for name in others if _RESPONSE.fullmatch(_key(name))] or others
    if len(candidates) != 1:
        which = f"could be any of {_list(candidates)}" if candidates else "has no column"
        raise InputError(
            f"The response in {table.source} {which}. Name it with `response`. There must be a row "
            "for each measurement.",
            "response",
        )
    return candidates[0]


def _list(names: list[str]) -> str:
    return ", ".join(map(quoted, names[:12])) + ", …" * (len(names) > 12)
