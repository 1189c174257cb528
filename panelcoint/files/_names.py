"""What the publishers, and most other people, call their columns and their
aggregates."""

import re
import unicodedata
from collections.abc import Sequence


def key(name: str) -> str:
    """A column's name in lower case, without accents, and with single spaces."""
    letters = unicodedata.normalize("NFKD", name.removesuffix(".label")).casefold()
    plain = "".join(x for x in letters if not unicodedata.combining(x))
    return " ".join(re.findall(r"[^\W_]+", plain))


def _words(text: str) -> tuple[str, ...]:
    return tuple(word.strip() for word in text.split(","))


# Each of these has the preferred name first.
TIME = _words(
    "time period, year, date, observation date, time, period, quarter, month, week, "
    "day, t, time code, yr, periodo, ano, anno, annee, jahr, zeit, datum, fecha, "
    "periode, trimestre"
)
YEARS = _words("year, yr, ano, anno, annee, jahr")
QUARTERS = _words("quarter, qtr, q, quartal, trimestre")
MONTHS = _words("month, m, monat, mes, mois")
CODES = _words(
    "country code, countrycode, iso3, iso3c, iso code, isocode, iso, geo, ref area, "
    "location, cou"
)
ENTITY = CODES + _words(
    "entity, country, country name, geo labels, id, code, kennziffer, weo country code"
)
ENTITY_WORDS = re.compile(
    r"\b(countr|nation|econom|region|provinc|state|count[yi]|district|city|municip"
    r"|comunidad|pais|pays|land\b|bundesland|kreis|raumeinheit|firm|compan|bank|panel"
    r"|fips|nuts|id\b)"
)
VARIABLE = _words(
    "series code, indicator code, weo subject code, subject descriptor, series name, "
    "indicator name, indicator, variable, series, subject"
)
VALUE = _words("obs value, value, values, valor, valeur, wert, total")
UNITS = _words(
    "unit, units, unit measure, unit of measure, unit mult, scale, powercode, freq, "
    "frequency"
)
# Columns that describe the figures, and neither identify a row nor are a variable.
NOTES = re.compile(
    r"\b(flags?|footnotes?|notes?)\b|^(obs|conf) status|^structure( id| name)?$"
    r"|^(dataflow|action|last update|decimals|estimates start after|powercode code"
    r"|reference period( code)?|unit code|key)$"
)
# How a row of text under a table begins.
REMARK = re.compile(
    r"(?i)(sources?|notes?|quelle|fuente|fonte|last updated?|data from[\w ]*)\s*:|[©*]"
)

_WORLD_BANK = _words(
    "AFE, AFW, ARB, CEB, CSS, EAP, EAR, EAS, ECA, ECS, EMU, EUU, FCS, HIC, HPC, IBD, "
    "IBT, IDA, IDB, IDX, INX, LAC, LCN, LDC, LIC, LMC, LMY, LTE, MEA, MIC, MNA, NAC, "
    "OED, OSS, PRE, PSS, PST, SAS, SSA, SSF, SST, TEA, TEC, TLA, TMN, TSA, TSS, UMC, "
    "WLD"
)
_GROUPS = re.compile(
    r"(EU|EA|EEA)(\d\d(_\d{4})?)?|EFTA|OECDE?|G-?(7|20)|OWID_(?!KOS|CYN)\w+"
    r"|(?i:world|total( nacional)?|arab world|fragile and .*"
    r"|(european union|euro ?area|euro ?zone|oecd|ida|ibrd)\b.*"
    r"|.*\b(income|demographic dividend|small states|developed countries|hipc)\b.*"
    r"|(advanced|emerging)\b.* economies.*)"
)
# These may be the entities themselves, unless the world stands beside them.
_CONTINENTS = re.compile(
    r"(?i)(africa|asia|europe|oceania|(north|south) america|south asia)"
    r"( \(.*\)| \w+ and \w+)?|sub-saharan .*"
    r"|(east asia|europe|latin america|middle east|central europe)(,| &| and) .*"
)


def aggregates_among(labels: Sequence[str], column: str) -> list[str]:
    """The labels that name a group of countries or regions; none if all do."""
    codes = _WORLD_BANK if key(column) in CODES or "WLD" in labels else ()
    world = "World" in labels
    found = [
        x
        for x in labels
        if x in codes or _GROUPS.fullmatch(x) or (world and _CONTINENTS.fullmatch(x))
    ]
    return found if len(found) < len(labels) else []
