"""An analysis of real data as a terminal, a notebook or a report shows it."""

import math

from powerproof.base.digits import rounded
from powerproof.documents.model import Block, Facts, Grid, Paragraph
from powerproof.observed.figures import meaning
from powerproof.observed.findings import Findings
from powerproof.presentation import protocol
from powerproof.presentation.words import Spelling, capitalised, listed, written


def blocks(found: Findings, spell: Spelling) -> list[Block]:
    study, name = found.study, found.study.effect_name
    hypothesis = study.tested_hypothesis(found.figures)
    taken = [f"{role} = {column}" for role, column in found.columns.items()]
    roles = {"T": "treatment", "R": "reference"}
    labels = [
        f"{label} is {roles.get(letter, 'another')} ({letter})" for label, letter in found.treatments.items()
    ]
    each_arm = (f"{n:,} in {arm.sequence}" for arm, n in zip(study.layout.arms, found.sizes, strict=True))
    arms = f" ({', '.join(each_arm)})" * (len(found.sizes) > 1)
    centre = "geometric mean" if found.logarithms else "mean"
    facts = [
        ("Columns", ", ".join(taken) + " (its logarithms are analysed)" * found.logarithms),
        *([("Treatments", listed(labels))] if labels else []),
        ("Design", study.layout.description),
        (
            "Subjects",
            f"{sum(found.sizes):,} in total; by {study.layout.arm_word}, {written(found.sizes)}{arms}",
        ),
        *(
            (f"Values of {letter}", f"{count:,}; {centre} " + "{}, from {} to {}".format(*map(rounded, rest)))
            for letter, (count, *rest) in found.by_treatment.items()
        ),
        ("Hypotheses", hypothesis.statement(name)),
        ("Test", f"{study.test_name}, with {protocol.significance(study)}"),
        *([("Rule", study.test_details)] if study.test_details else []),
    ]
    low, high, estimate = (
        "not defined" if math.isnan(x) else rounded(x, hypothesis.boundaries)
        for x in (*found.interval, found.estimate)
    )
    conclusion = (
        f"The {study.meaning(name)} is {estimate}, with a "
        f"{100 * found.confidence:g}% confidence interval of "
        f"{low} to {high}. H0 is {'' if found.reject else 'not '}rejected: {study.aim} is "
        f"{'' if found.reject else 'not '}shown."
    )
    conclusion += f" The rule requires that {listed(found.unmet)}, which is not so." * bool(found.unmet)
    rows = [(key, rounded(x), meaning(key)) for key, x in found.figures.items() if not math.isnan(x)]
    return [
        Facts(facts),
        Paragraph(conclusion, "quote"),
        Grid(("figure", "value", "meaning"), rows),
        *(Paragraph(f"Warning: {spell(text)}", "warning") for text in found.warnings),
        *(Paragraph(f"Note: {spell(capitalised(text))}") for text in found.notes),
    ]
