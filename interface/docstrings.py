"""The parts of the public docstrings that are made from declarations. All are in numpydoc's style."""

import inspect
import json
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from powerproof.studies import Procedure
from powerproof.studies.kinds import Number, Whole
from powerproof.studies.parameters import Parameter

Function = TypeVar("Function", bound=Callable[..., Any])

# The class's own docstring is for those who write a procedure. This one is for those who use one.
OF_EVERY_STUDY = """The base class of every study, such as `powerproof.Welch` or a design of your own.

A study holds a design, a hypothesis, a test and the assumed true values. It holds no sample size or
target power, since those belong to the question that you ask about it.

Do not call this class itself. Call one of its subclasses, which take their parameters by keyword and check
them at once. Each parameter is then an attribute of the study, and cannot be changed. Where a parameter
takes several numbers, you may write either `(0.8, 1.25)` or `"0.8:1.25"`.

An assumed true value may have a prior in its place. Give it as `prior={"ratio": "normal(0.95, 0.05)"}`, or
give a frozen SciPy distribution as the parameter's value.

Attributes
----------
procedure : str
    The procedure's name on the command line and in study files, such as `"welch"`.
title : str
    The procedure's title in reports.
given : dict
    The parameters that you stated.
inputs : dict
    Every parameter that has a value, including the defaults.

Methods
-------
replace(**changes)
    Return a checked copy of the study with some parameters changed. The value None removes a parameter.

Examples
--------
>>> import powerproof as pp
>>> study = pp.Bioequivalence(cv=0.3)
>>> isinstance(study, pp.Procedure)
True
>>> study.procedure, study.ratio, study.given
('bioequivalence', 0.95, {'cv': 0.3})
>>> study.replace(cv=0.2).cv
0.2
"""

_OF_A_PROCEDURE = """{summary}

This class is the procedure `{name}`. Its instances are studies, as `powerproof.Procedure` describes.

Parameters
----------
{parameters}

Raises
------
InputError
    If a parameter is missing, unknown or outside its range, or if two parameters do not go together.

Examples
--------
>>> import powerproof as pp
>>> study = pp.{class_name}({keywords})
>>> print(pp.{question})
{title}...
"""


def of_procedure(procedure: type[Procedure]) -> str:
    """The class's own docstring, followed by its parameters and an example."""
    # An example states a size where the search for one would take long.
    total = procedure.example.get("total")
    return _OF_A_PROCEDURE.format(
        summary=inspect.cleandoc(procedure.__doc__ or ""),
        name=procedure.procedure,
        parameters=_entries(procedure.parameters()),
        class_name=procedure.__name__,
        keywords=_example_keywords(procedure),
        question=f"power(study, total={total})" if total else "sample_size(study, power=0.8)",
        title=procedure.title,
    )


def listing(declared: Mapping[str, Parameter]) -> Callable[[Function], Function]:
    """Add these parameters to a function's docstring, above its entry for `**options`."""

    def decorate(function: Function) -> Function:
        written = inspect.cleandoc(function.__doc__ or "")
        function.__doc__ = written.replace("\n**options", f"\n{_entries(declared)}\n**options", 1)
        return function

    return decorate


def _entries(declared: Mapping[str, Parameter]) -> str:
    return "\n".join(
        f"{name} : {parameter.kind.allowed}\n{textwrap.indent(textwrap.fill(parameter.help, 90), '    ')}"
        for name, parameter in declared.items()
    )


def _example_keywords(procedure: type[Procedure]) -> str:
    """The procedure's `example`, which holds what is typed into a form, as Python."""
    declared = procedure.parameters()
    keywords = [
        f"{name}={typed if isinstance(declared[name].kind, Number | Whole) else json.dumps(typed)}"
        for name, typed in procedure.example.items()
        if typed and name in declared
    ]
    line = ", ".join(keywords)
    if len(line) <= 60:
        return line
    return "".join(f"\n...     {each}," for each in keywords) + "\n... "
