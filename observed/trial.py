"""Arranges measurements by subject: the design that they follow, and the sample that a test takes."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from powerproof.base.arrays import Ints, Mask
from powerproof.base.errors import InputError, refusal
from powerproof.inference.sample import Moments, Sample
from powerproof.observed.measurements import LETTERS, Measurements
from powerproof.observed.repeats import refuse_if_told_apart
from powerproof.observed.schedule import (
    MOST_CELLS,
    design_kind,
    first_of,
    occasions,
    refuse_duplicates,
    spelt_sequences,
    treatments_by_period,
)
from powerproof.studies import Procedure
from powerproof.studies.designs import MOST_PERIODS, NAMED, Arm

_MOST_PATTERN_ROWS = 2000  # measurements in all distinct patterns of absence


@dataclass(frozen=True)
class Trial:
    study: Procedure
    sample: Sample
    sizes: tuple[int, ...]  # subjects analysed in each arm of the study's layout
    left_out: tuple[str, ...]
    incomplete: tuple[str, ...]  # subjects who are analysed although they lack some measurements
    single: int  # how many of them have just one


def arrange(data: Measurements, procedure: type[Procedure], settings: dict[str, Any]) -> Trial:
    kind = design_kind(data, settings.get("design"))
    period, repeat = occasions(data, kind)
    repeats = int(repeat.max()) + 1
    slot = period * repeats + repeat
    width = max(
        [int(period.max()) + 1, *map(len, spelt_sequences(data).values())]
        if kind == "crossover"
        else [period.max() + 1]
    )
    shape = (len(data.subject.labels), int(width) * repeats)
    if shape[1] > MOST_PERIODS or shape[0] * shape[1] > MOST_CELLS:
        raise InputError(
            f"{data.table.source} has too many measurements a subject: the limit is {MOST_PERIODS}."
        )
    schedule = treatments_by_period(data, kind, period, shape[0], int(width))
    refuse_duplicates(data, data.subject.codes * shape[1] + slot)
    values = np.full(shape, np.nan)
    values[data.subject.codes, slot] = data.value
    groups = _groups(schedule, ~np.isnan(values), repeats)
    whole = [
        arm for arm, present, _ in groups if "?" not in arm.treatments and (kind != "crossover" or present)
    ]
    study = _study(procedure, settings, kind, list(dict.fromkeys(whole)), data)
    incomplete: list[int] = []
    sample, left_out, single = [], [], 0
    sizes = dict.fromkeys(study.layout.arms, 0)
    for arm, present, subjects in groups:
        complete = len(present) == shape[1]
        fitting = [each for each in sizes if re.fullmatch(arm.treatments.replace("?", "."), each.treatments)]
        arm = fitting[0] if len(fitting) == 1 else arm
        if study.inputs.get("carryover") and "?" in arm.only(present).previous:
            problem = (
                "lacks a period, so the treatment that carries over is unknown. Add a column of sequences."
            )
            data.refuse(data.subject.codes == subjects[0], problem)
        if not present or (study.needs_complete_subjects and not complete):
            left_out += subjects.tolist()
        else:
            incomplete += [] if complete else subjects.tolist()
            single += len(subjects) if len(present) == 1 and not complete else 0
            sizes[(fitting or list(sizes))[0]] += len(subjects)
        if complete or (present and study.uses_incomplete_subjects):
            own = values[np.ix_(subjects, np.array(present))].T[..., None].copy()
            sample.append(Moments.of(arm.only(present), own))
    if sum(len(each.mean) for each in sample) > _MOST_PATTERN_ROWS:
        raise InputError(f"{data.table.source} has too many distinct patterns of missing periods to fit.")
    if 0 in sizes.values():
        empty = next(arm for arm, n in sizes.items() if not n)
        complete_only = " with all measurements" * study.needs_complete_subjects
        raise InputError(f"{data.table.source} has no subject{complete_only} under {empty.sequence}.")
    sample.sort(key=lambda each: [LETTERS.index(letter) for letter in each.arm.treatments])
    absent, partial = (tuple(data.subject.labels[i] for i in sorted(who)) for who in (left_out, incomplete))
    return Trial(study, tuple(sample), tuple(sizes.values()), absent, partial, single)


def _groups(schedule: Ints, present: Mask, repeats: int) -> list[tuple[Arm, list[int], Ints]]:
    """Subjects who share a schedule and the measurements present: the arm, those measurements, and who."""
    keys = np.ascontiguousarray(np.hstack([schedule, present.astype(np.int8)]))
    _, first, index = np.unique(
        keys.view(f"V{keys.shape[1]}").ravel(), return_index=True, return_inverse=True
    )
    if len(first) > _MOST_PATTERN_ROWS:
        raise InputError("The data have too many distinct sequences and patterns of missing periods to fit.")
    members = np.split(np.argsort(index, kind="stable"), np.cumsum(np.bincount(index))[:-1])
    return [
        (
            Arm.of("".join((LETTERS + "?")[x] for x in schedule[i]), repeats),
            np.flatnonzero(present[i]).tolist(),
            who,
        )
        for i, who in zip(first, members, strict=True)
    ]


def _study(
    procedure: type[Procedure], settings: dict[str, Any], kind: str, arms: list[Arm], data: Measurements
) -> Procedure:
    """The procedure with the design that the data show."""
    source, count = data.table.source, len(arms[0].periods) if arms else 0
    if not arms:
        raise InputError(f"No subject in {source} has a row for every period. Add a column of sequences.")
    found: dict[str, Any] = {"design": kind}
    if kind == "crossover":
        if len(arms[0].sequence) == count:
            found["design"] = "|".join(arm.sequence for arm in arms)
        elif set(arms) == set(NAMED["2x2x2r"].arms):
            found["design"] = "2x2x2r"
        else:
            raise InputError(
                f"{source} has several measurements in a period, which only TR|RT with two may have."
            )
    elif set("".join(arm.treatments for arm in arms)) - set("TR"):
        raise InputError(f"{source} has more than two treatments. Keep the rows of the two to compare.")
    elif kind != "paired" and "replicates" in procedure.parameters():
        found["replicates"] = count
    elif kind != "paired" and count > 1:
        refuse_if_told_apart(data.table, data.columns, data.subject.codes)
        later = np.arange(len(data.value)) != first_of(data.subject.codes, np.arange(len(data.value)))
        data.refuse(later, f"has several measurements, but {procedure.procedure} takes one in such a design.")
    try:
        study = procedure.without_assumptions(**settings | found)
    except InputError as error:
        if error.parameter not in ("design", "replicates"):
            raise
        hint = " If there is a column of treatments, name it with `treatment`." * (kind == "one-sample")
        if kind == "paired":
            hint = " If there is a column of periods, name it with `period`."
            hint += ' If numbers restart in each group, say `design="parallel"`.'
        cause = str(error).replace(f"`{error.parameter}`", f"Its {error.parameter}", 1)
        raise InputError(f"{source} does not suit {procedure.procedure}. {cause}{hint}", "design") from None
    if "design" in settings:
        stated = procedure.without_assumptions(**found | settings)
        if set(stated.layout.arms) != set(study.layout.arms):
            raise refusal(
                "design", settings["design"], f"that of the data, {study.layout.sequences}", "Leave it out."
            )
        return stated
    return study
