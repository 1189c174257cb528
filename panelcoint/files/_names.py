"""What the publishers, and most other people, call their columns."""

import re
import unicodedata


def key(name: str) -> str:
    """A column's name in lower case, without accents, and with single spaces
    between its words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name.removesuffix(".label"))
    letters = unicodedata.normalize("NFKD", spaced).casefold()
    plain = "".join(x for x in letters if not unicodedata.combining(x))
    return " ".join(re.findall(r"[^\W_]+", plain))


def words(text: str) -> tuple[str, ...]:
    return tuple(word.strip() for word in text.split(","))


# Each of these has the preferred name first.
TIME = words(
    "time period, year, date, observation date, time, period, quarter, month, week, "
    "day, t, time code, yr, periodo, ano, anno, annee, jahr, zeit, datum, fecha, "
    "periode, trimestre"
)
YEARS = words("year, yr, ano, anno, annee, jahr")
QUARTERS = words("quarter, qtr, q, quartal, trimestre")
MONTHS = words("month, m, mon, monat, mes, mois")
CODES = words(
    "country code, countrycode, iso3, iso3c, iso code, isocode, iso, geo, ref area, "
    "location, cou, country iso code"
)
ENTITY = CODES + words(
    "geo codes, geo name, entity, country, country name, geo labels, id, code, "
    "kennziffer, weo country code"
)
ENTITY_WORDS = re.compile(
    r"\b(countr|nation|econom|region|provinc|state|count[yi]|district|city|municip"
    r"|comunidad|pais|pays|land\b|bundesland|kreis|raumeinheit|firm|compan|bank|panel"
    r"|geo\b|fips|nuts|id\b)"
)
VARIABLE = words(
    "series code, indicator code, weo subject code, subject descriptor, series name, "
    "indicator name, indicator, variable, series, subject, description"
)
VALUE = words("obs value, value, values, valor, valeur, wert, total")
UNITS = words(
    "unit, units, unit measure, unit of measure, unit mult, scale, powercode, "
    "power code, freq, frequency"
)
CODE_WORDS = re.compile(r"(code|\b(id|key|no|nr|number))s?$")
# Columns that describe the figures, and neither identify a row nor are a variable.
NOTES = re.compile(
    r"\b(flags?|footnotes?|notes?)\b|^(obs|conf) status|^structure( id| name)?$"
    r"|^(dataflow|action|last update|decimals|estimates start after"
    r"|power ?code code|reference period( code)?|unit code|key)$"
)
# How a row of text under a table begins.
REMARK = re.compile(
    r"(?i)(sources?|notes?|quelle|fuente|fonte|last updated?|data from[\w ]*)\s*:|[©*]"
)
