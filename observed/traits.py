"""Columns that describe subjects or their profiles, and say nothing on whom to analyse.

A trial with two women singles them out just as a status does. What is not known here as a trait gets a
warning, so a gap in these lists costs a needless warning, and never a wrong verdict.
"""

import re
from collections.abc import Sequence

from powerproof.observed import columns

_OF_PEOPLE = (
    "sex|gender|geschlecht|sexe|sexo|sesso|genre|g[eé]nero|geslacht|kön|køn|kjønn|sukupuoli|płeć|pohlaví"
    "|cinsiyet|пол|φύλο|性别|性別|성별"
    "|a?race|rasse|raza|raça|razza|ras|rasa|rotu|раса|人種|种族|民族|인종|ethn[a-z]*|etni[a-z]*|herkunft|origine?"
    "|age|alter|edad|idade|età|âge|возраст|年龄|年齢|나이"
    "|weight|wt|gewicht|poids|peso|вес|体重|height|ht|größe|groesse|taille|talla|altura|рост|身高|身長|bmi|bsa"
    "|country|land|pays|pa[ií]s|region|smok[a-z]*|raucher|fumeur|fumador|tobacco|alcohol|(geno|pheno)type"
)
_OF_PROFILES = r"t(max|lag|last|half)|lambda|lamz\w*|rsq|points|auc\w*|c(max|min|last)|extrap\w*"
_OF_RECORDS = (
    r"date|datum|fecha|day|time|a?visit(num)?|epoch|inv(id|nam)|investigator|initials|(act)?arm(cd)?"
    r"|(trt|tr\d\d|ap\d\d|rand|rf|eos|eot|pp|a|ast|aen)[a-z]{0,4}(dt|dtm|dtc|dy|tm)|trtdur[dmy]?"
)
_TRAIT = re.compile(rf"({_OF_PEOPLE}|{_OF_PROFILES}|{_OF_RECORDS})(n|u|bl|cd|cat|gr(oup)?\d?n?)?\d*")
_SEXES = re.compile(
    r"[mfwhk]|(fe)?male|(wo)?man|männlich|weiblich|mann|frau|homme|femme|hombre|mujer|masculino?|f[eé]m[ei]nino?"
    r"|[мж]|муж\w*|жен\w*|[男女]性?|남|여"
)
_RACES = re.compile(r"white|black|asian|caucasian|african|hispanic|latino|native|pacific")
# How a subject's participation ended, and ADaM's criteria, from which its flags are derived.
_DISPOSITION = re.compile(r"eo[stp]\d*stt|dc[stp]?\d*(reasp?|rsp?|decod|reascd)|dth\w*|m?crit\d+(f[ln])?")


def is_trait(name: str, labels: Sequence[str]) -> bool:
    """By its name, or by its values."""
    if columns.names_dosing_groups(name) or columns.names_stages(name):
        return True
    if any(map(_TRAIT.fullmatch, (columns.key(name), *columns.words(name)))):
        return True
    values = [label.casefold() for label in labels if label]
    are_races = 2 * sum(bool(_RACES.search(value)) for value in values) >= len(values)
    return len(values) > 1 and (all(map(_SEXES.fullmatch, values)) or are_races)


def is_disposition(name: str) -> bool:
    return bool(_DISPOSITION.fullmatch(columns.key(name)))
