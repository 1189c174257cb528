"""Real data for the examples, shipped with the library."""

from __future__ import annotations

from importlib import resources as _resources

import pandas as _pd

__all__ = ["load_penn_world_table", "load_us_interest_rates", "load_us_state_income"]

# The eight regions of the US Bureau of Economic Analysis.
_REGIONS = {
    "New England": "Connecticut,Maine,Massachusetts,New Hampshire,Rhode Island,Vermont",
    "Mideast": "Delaware,Maryland,New Jersey,New York,Pennsylvania",
    "Great Lakes": "Illinois,Indiana,Michigan,Ohio,Wisconsin",
    "Plains": "Iowa,Kansas,Minnesota,Missouri,Nebraska,North Dakota,South Dakota",
    "Southeast": "Alabama,Arkansas,Florida,Georgia,Kentucky,Louisiana,Mississippi,"
    "North Carolina,South Carolina,Tennessee,Virginia,West Virginia",
    "Southwest": "Arizona,New Mexico,Oklahoma,Texas",
    "Rocky Mountain": "Colorado,Idaho,Montana,Utah,Wyoming",
    "Far West": "California,Nevada,Oregon,Washington",
}


def _read(name: str) -> _pd.DataFrame:
    with (_resources.files(__name__) / f"{name}.csv").open("rb") as file:
        return _pd.read_csv(file)


def load_penn_world_table() -> _pd.DataFrame:
    """Output, population, employment and capital of 149 countries, 1960-2017.

    Returns
    -------
    DataFrame
        One row per country and year, unbalanced, with the columns ``isocode``,
        ``country``, ``year``, ``rgdpe`` (expenditure-side real GDP at chained
        purchasing power parities), ``rgdpna`` (real GDP at constant national
        prices), ``pop`` and ``emp`` (population and persons engaged, in millions;
        ``emp`` starts late in some countries) and ``rnna`` (capital stock at
        constant national prices). Money is in millions of 2011 US dollars.

    Notes
    -----
    An extract of Penn World Table 9.1 (Feenstra, Inklaar and Timmer 2015), under
    the Creative Commons licence CC BY 4.0, taken from the R package pwt9.

    Examples
    --------
    >>> import panelcoint as pc
    >>> pc.datasets.load_penn_world_table()["isocode"].nunique()
    149
    """
    return _read("penn_world_table")


def load_us_state_income() -> _pd.DataFrame:
    """Nominal income per head in the 48 contiguous US states, 1929-2009.

    Returns
    -------
    DataFrame
        One row per state and year, with the columns ``state``, ``region`` (of the
        Bureau of Economic Analysis), ``year`` and ``income`` (current dollars).

    Notes
    -----
    From the US Bureau of Economic Analysis, in the public domain, taken from the
    Python package libpysal.

    Examples
    --------
    >>> import panelcoint as pc
    >>> income = pc.datasets.load_us_state_income()
    >>> income.pivot_table("income", "year", "region").shape
    (81, 8)
    """
    data = _read("us_state_income")
    regions = {
        state: region
        for region, states in _REGIONS.items()
        for state in states.split(",")
    }
    data.insert(1, "region", data["state"].map(regions))
    return data


def load_us_interest_rates() -> _pd.DataFrame:
    """Three US interest rates, monthly from January 1960 to June 2001.

    Returns
    -------
    DataFrame
        Indexed by month (``date``), with the columns ``fedfunds`` (the federal
        funds rate), ``tb3ms`` and ``tb1yr`` (three-month and one-year Treasury
        bills), in percent a year. Stock and Watson (1988) stop in August 1979.

    Notes
    -----
    From the Federal Reserve Board's release H.15, in the public domain, taken from
    the data files of gretl.

    Examples
    --------
    >>> import panelcoint as pc
    >>> pc.datasets.load_us_interest_rates().loc[:"1979-08"].shape
    (236, 3)
    """
    data = _read("us_interest_rates")
    return data.set_axis(_pd.PeriodIndex(data.pop("date"), freq="M"))
