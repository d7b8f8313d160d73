"""The keywords of the public functions, for type checkers. A test holds them to the declarations."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias, TypedDict

Numbers: TypeAlias = Sequence[float] | str  # (14, 8) or "14:8"


class Assumptions(TypedDict, total=False):
    ratio: float | None
    difference: float | None
    sd: float | None
    sd_treatment: float | None
    sd_control: float | None
    cv: float | None
    cv_treatment: float | None
    cv_control: float | None
    cv_between: float | None
    var_between_control: float | None
    var_total_control: float | None
    var_within_treatment: float | None
    var_within_control: float | None
    rho: float | None
    second_cv: float | None
    second_ratio: float | None
    correlation: float | None


class StudySettings(TypedDict, total=False):
    design: str | None
    carryover: bool | None
    test: str | None
    rule: str | None
    guideline: str | None
    model: str | None
    variances: str | None
    other_treatments: str | None
    null: float | None
    alternative: str | None
    margin: float | None
    higher: str | None
    limits: Numbers | None
    alpha: float | None
    scheme: str | None
    planned_ratio: float | None
    planned_power: float | None
    max_total: int | None
    stage_alphas: Numbers | None
    weights: Numbers | None
    futility: Numbers | None


class Parameters(Assumptions, StudySettings, total=False):
    replicates: int | None
    null_cv: float | None
    metric: str | None
    prior: str | Sequence[str] | Mapping[str, str] | None
    joint_prior: object


class Target(TypedDict, total=False):
    power: float | None
    assurance: float | None


class Allocation(TypedDict, total=False):
    allocation: Numbers | None


class Sizes(Allocation, total=False):
    n: int | None
    total: int | None
    sizes: Numbers | None


class Conditions(TypedDict, total=False):
    seed: int | None
    errors: str
    lost: float


class Simulation(Conditions, total=False):
    pilot: str | None
    trials: int | None
    level: str | None
    jobs: int | None


class Method(Simulation, total=False):
    method: str | None
    points: int | None


class Dropout(TypedDict, total=False):
    dropout: float | None


class Planning(Method, Dropout, total=False):
    adjust_alpha: bool
    worst_case: bool
    check: bool


class Unbalanced(TypedDict, total=False):
    unbalanced: bool


class RequireR(TypedDict, total=False):
    require_r: bool


class SizeKeywords(Parameters, Target, Allocation, Unbalanced, Planning): ...


class PowerKeywords(Parameters, Sizes, Planning): ...


class EffectKeywords(PowerKeywords, Target): ...


class OwnAnalysisOptions(TypedDict, total=False):
    analysis: Callable[[Any], object] | str | None
    timeout: float | None


class SimulateKeywords(Parameters, Sizes, Simulation, Dropout, OwnAnalysisOptions): ...


class AuditKeywords(Parameters, Target, Sizes, Conditions, total=False):
    blanks: str | None
    sheet: str | None
    decimal: str | None
    encoding: str | None
    tolerance: float | None
    timeout: float | None
    method: str | None
    trials: int | None
    jobs: int | None


class VerifyKeywords(Parameters, Sizes, Method, RequireR): ...


class GenerateKeywords(Parameters, Sizes, Conditions): ...


class RunKeywords(Target, Sizes, Unbalanced, Planning, RequireR): ...


class AnalyzeKeywords(Assumptions, StudySettings, Target, Dropout, total=False):
    group: str | None
    stage: str | None
    metric: str | Sequence[str] | None
    subject: str | None
    period: str | None
    sequence: str | None
    treatment: str | None
    replicate: str | None
    paramcd: str | None
    reference: str | int | None
    test_product: str | int | None
    where: str | Sequence[str] | Mapping[str, object] | None
    ignore: str | Sequence[str] | None
    missing: str | float | Sequence[str | float] | None
    log: bool | None
    sheet: str | None
    decimal: str | None
    encoding: str | None
    with_priors: bool


Values: TypeAlias = float | str | Iterable[object] | None  # one value, several, or text such as "1 to 9"


class GridKeywords(OwnAnalysisOptions, total=False):
    ratio: Values
    var_between_control: Values
    var_within_treatment: Values
    var_within_control: Values
    rho: Values
    design: Values
    replicates: Values
    test: Values
    null: Values
    alternative: Values
    limits: Values
    alpha: Values
    prior: Values
    joint_prior: object
    var_total_control: Values
    difference: Values
    cv_control: Values
    cv_between: Values
    cv_treatment: Values
    null_cv: Values
    sd_treatment: Values
    sd_control: Values
    margin: Values
    higher: Values
    sd: Values
    carryover: Values
    cv: Values
    rule: Values
    guideline: Values
    model: Values
    variances: Values
    other_treatments: Values
    metric: Values
    second_cv: Values
    second_ratio: Values
    correlation: Values
    scheme: Values
    planned_ratio: Values
    planned_power: Values
    max_total: Values
    stage_alphas: Values
    weights: Values
    futility: Values
    pilot: Values
    power: Values
    assurance: Values
    n: Values
    total: Values
    sizes: Values
    allocation: Values
    unbalanced: Values
    dropout: Values
    method: Values
    points: Values
    adjust_alpha: Values
    worst_case: Values
    check: Values
    trials: Values
    seed: Values
    level: Values
    errors: Values
    lost: Values
    require_r: Values
    jobs: Values
