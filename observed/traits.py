"""Columns that describe subjects or their profiles, and say nothing on whom to analyse.

A trial with two women singles them out just as a status does. What is not known here as a trait gets a
warning, so a gap in these lists costs no more than a needless one.
"""

import re
from collections.abc import Sequence

from powerproof.observed import columns
from powerproof.tables.cells import is_no_number, is_numeral
from powerproof.tables.exclusions import NOTHING

_OF_PEOPLE = (
    "sex|gender|geschlecht|sexe|sexo|sesso|genre|g[eé]nero|geslacht|kön|køn|kjønn|sukupuoli|płeć|pohlaví"
    "|cinsiyet|пол|φύλο|性别|性別|성별"
    "|a?race|rasse|raza|raça|razza|ras|rasa|rotu|раса|人種|种族|民族|인종|ethn(ic(ity)?|ie)|etni(a|e|cidad)|herkunft|origine?"
    "|age|alter|edad|idade|età|âge|возраст|年龄|年齢|나이"
    "|weight|wt|gewicht|poids|peso|вес|体重|height|ht|größe|groesse|taille|talla|altura|рост|身高|身長|bmi|bsa"
    "|country|land|pays|pa[ií]s|region|smok(er|ing)(status)?|raucher|fumeur|fumador|tobacco|alcohol|(geno|pheno)type"
)
_OF_RECORDS = (
    r"date|datum|fecha|day|time|a?visit(num)?|epoch|inv(id|nam)|investigator|initials"
    r"|(trt|tr\d\d|ap\d\d|rand|rf|eos|eot|pp|a|ast|aen)[a-z]{0,4}(dt|dtm|dtc|dy|tm)|trtdur[dmy]?"
)
_TRAIT = re.compile(rf"({_OF_PEOPLE}|{_OF_RECORDS})(n|u|bl|cd|cat|gr(oup)?\d?n?)?\d*")
# With any other word, as in 'Age violation', a name is no trait's.
_BESIDE_A_TRAIT = re.compile(
    r"of|at|in|the|body|birth|baseline|screening|subject|group|class|category|code|habit|dos(e|ing)|start|end"
    r"|kg|cm|y|yrs?|years?|h|\d+"
)
_OF_A_PROFILE = re.compile(
    r"t(max|lag|last|half)|lambda|lamz\w*|rsq|points|samples|auc\w*|c(max|min|last)|extrap\w*"
)
_SEXES = re.compile(
    r"[mfwhk]|(fe)?male|(wo)?man|männlich|weiblich|mann|frau|homme|femme|hombre|mujer|masculino?|f[eé]m[ei]nino?"
    r"|[мж]|муж\w*|жен\w*|[男女]性?|남|여"
)
_RACES = re.compile(
    "white|black|asian|caucasi|african|hispanic|latino|native|pacific|weiss|schwarz|asiat|kaukasi|blanc|negr[oa]"
)
# How a subject's participation ended, and ADaM's criteria, from which its flags are derived.
_DISPOSITION = re.compile(r"eo[stp]\d*stt|dc[stp]?\d*(reasp?|rsp?|decod|reascd)|dth\w*|m?crit\d+(f[ln])?")


def is_trait(name: str, labels: Sequence[str]) -> bool:
    """Whether a column's name or values show it to be descriptive, like sex, weight, a date or Tmax."""
    values = [label.casefold() for label in labels if label.casefold() not in NOTHING]
    words = [word for word in columns.words(name) if not _BESIDE_A_TRAIT.fullmatch(word)]
    if _TRAIT.fullmatch(columns.key(name)) or (words and all(map(_TRAIT.fullmatch, words))):
        return True
    # Lambda_z_upper is a parameter, but 'Predose > 5% Cmax' holds an answer: yes or no, or 1 or 0.
    are_figures = all(is_numeral(x) or is_no_number(x) for x in values) and not set(values) <= {"0", "1"}
    if columns.key(name) == "tlag" or (are_figures and any(map(_OF_A_PROFILE.fullmatch, words))):
        return True
    are_races = 2 * sum(bool(_RACES.search(value)) for value in values) >= len(values)
    return len(values) > 1 and (all(map(_SEXES.fullmatch, values)) or are_races)


def is_disposition(name: str) -> bool:
    return bool(_DISPOSITION.fullmatch(columns.key(name)))
