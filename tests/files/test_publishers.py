"""The publishers' layouts: their own files where those are at hand, and small
copies."""

import gzip
import io
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

import panelcoint as pc
from panelcoint.files import _sources
from tests.helpers import reference, reference_path

NAN = np.nan
LONG = ["A,2000,1.5", "A,2001,2", "NA,2000,", "NA,2001,4"]
LINES = {
    "World Bank": [
        '\ufeff"Data Source","World Development Indicators",\n',
        '"Last Updated Date","2019-07-10",\n',
        '"Country Name","Country Code","Indicator Name","Indicator Code",2000,2001,',
        '"Korea, Rep.","A","GDP","GDP.X","1.5","2",',
        '"Namibia","NA","GDP","GDP.X","","4",',
    ],
    "DataBank": [
        "Country Name,Country Code,Series Name,Series Code,2001 [YR2001],2000 [YR2000]",
        "Aa,A,Output,GDP.X,2,1.5",
        "Namibia,NA,Output,GDP.X,4,..",
        ",,,,,",
        "Data from database: World Development Indicators,,,,,",
    ],
    "DataBank by time": [
        "Country Name,Time Code,Country Code,Time,Output [GDP.X]",
        *(f"{x[:2]}x,YR{x.split(',')[1]},{x}".replace(",x", "x") for x in LONG),
    ],
    "Eurostat": [
        "freq,unit,item,geo\\TIME_PERIOD\t2000 \t2001 ",
        "A,E,GDP.X,A\t1.5 ep\t2 ",
        "A,E,GDP.X,NA\t: c\t4 b",
    ],
    "Eurostat by geo": [
        "unit,item,time\\geo\tA \tNA ",
        "E,GDP.X,2001\t2 \t4 ",
        "E,GDP.X,2000\t1.5 \t: ",
    ],
    "SDMX": [
        "DATAFLOW,LAST UPDATE,freq,item,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG,DECIMALS",
        *(f"ESTAT:X(1.0),01/02/24 23:00:00,A,GDP.X,{x},p,1" for x in LONG),
    ],
    "OECD": [
        "INDICATOR,SUBJECT,MEASURE,FREQUENCY,LOCATION,TIME,Value,Flag Codes",
        *(f"GDP.X,TOT,IDX,A,{x}," for x in LONG),
    ],
    "IMF": [
        "ISO\tCountry\tSubject Descriptor\tUnits\t2000\t2001\tEstimates Start After\t",
        "A\tAa\tGDP.X\tUSD\t1.500\t2.000\t2000\t",
        "NA\tNb\tGDP.X\tUSD\tn/a\t0.004e3\t2001\t\n",
        "International Monetary Fund, World Economic Outlook Database, October 2022",
    ],
    "Our World in Data": [
        "Code,Entity,Year,GDP.X",
        *(f"{'AAA' * (x[0] == 'A')},{x}" for x in LONG),
    ],
    "two rows": ["Nr;Raumeinheit;GDP.X;", ";;2000;2001", "1;A;1,5;2", "2;NA;.;4"],
    "merged": [
        "region,year,GDP.X",
        LONG[0],
        ",2001,2",
        LONG[2],
        ",2001,4\n\nIMF, 2020",
    ],
}
LAYOUTS = {name: "\r\n".join(lines) for name, lines in LINES.items()}
EXPECTED = {("A", 2000): 1.5, ("A", 2001): 2, ("NA", 2000): NAN, ("NA", 2001): 4}


def read(text, **options):
    return pc.read_panel(
        io.BytesIO(text.encode() if isinstance(text, str) else text), **options
    )


def check(frame):
    assert list(frame.index) == list(EXPECTED) and list(frame) == ["GDP.X"]
    np.testing.assert_array_equal(frame["GDP.X"], list(EXPECTED.values()))


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout(name):
    check(read(LAYOUTS[name].encode("utf-16-le" if name == "IMF" else "utf-8")))


def test_the_downloads():
    expected = reference("downloads/expected.csv").astype({"time": str})
    folder = reference_path("downloads")
    others = {"eurostat_gdp_per_head.tsv", "oecd_gdp_growth.csv", "world_bank_gdp.csv"}
    for path in map(folder.joinpath, sorted({*expected["file"], *others})):
        unit = {"select": {"unit": "CLV10_EUR_HAB"}} if "per_head" in path.name else {}
        data = pc.read_panel(path, aggregates="keep", **unit)
        countries = pc.read_panel(path, aggregates="drop", **unit)
        for row in expected[expected["file"] == path.name].itertuples():
            entity = "all" if pd.isna(row.entity) else row.entity
            time = int(row.time) if row.time.isdigit() else row.time.replace("T", "Q")
            found = data.loc[entity].loc[time, row.variable]
            assert found == pytest.approx(row.value, rel=1e-14, nan_ok=True), row
        # The test needs no more than each file has: three years, or one entity.
        model = pc.BetaConvergence if "time_column" in path.name else pc.Hadri
        options = {"trend": "n"} if model is pc.Hadri else {}
        built = model.from_formula(
            f"Q({data.count().idxmax()!r})", countries, missing="drop", **options
        )
        assert built._sample.values.size > 90


def test_fred_is_one_entity_whose_series_a_formula_picks():
    rates = pc.datasets.load_us_interest_rates()
    data = read(rates.to_timestamp().rename_axis("observation_date").to_csv())
    found = pc.Johansen.from_formula("tb3ms + tb1yr", data).fit(reps=19)
    assert found.statistic == pytest.approx(
        pc.Johansen(rates[["tb3ms", "tb1yr"]]).fit(reps=19).statistic
    )
    assert len(read(rates.to_csv(), entity="columns").index.unique(0)) == 3


@pytest.mark.parametrize("code, freq", [("tq", "Q"), ("tm", "M")])
@pytest.mark.parametrize("version", [114, 118])
def test_stata(code, freq, version, tmp_path):
    periods = pd.period_range("1999-10", periods=3, freq=freq)
    frame = pd.DataFrame(
        {
            "id": pd.Categorical(["north"] * 3 + ["south"] * 3),
            "when": [*periods.to_timestamp()] * 2,
        }
    )
    frame = frame.assign(
        y=np.arange(6.0) / 2, member=pd.Categorical(["no", "yes", "yes"] * 2)
    )
    frame.to_stata(
        tmp_path / "a.dta",
        convert_dates={"when": code},
        write_index=False,
        version=version,
    )
    data = pc.read_panel(tmp_path / "a.dta")
    assert data.loc[("south", periods[1])].to_dict() == {"y": 2.0, "member": 1.0}


def zipped(**members):
    with zipfile.ZipFile(held := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(f"{name}.csv", content)
    return held.getvalue()


def test_archives_parquet_and_sheets(tmp_path):
    text = LAYOUTS["World Bank"]
    check(read(gzip.compress(text.encode())))
    check(read(zipped(Metadata_Country=text, API=text, notes="see the site")))
    with pytest.raises(pc.PanelDataError, match="member="):
        read(zipped(a=text, b=text))
    check(read(zipped(a="", b=text), member="b.csv"))
    check(read(read(text).to_parquet()))
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        pd.DataFrame({"about": ["some", "words"]}).to_excel(book, sheet_name="Notes")
        for name in "ab":
            read(text).to_excel(book, sheet_name=name)
    with pytest.raises(pc.PanelDataError, match="'a', 'b' holds a table.*sheet="):
        pc.read_panel(path)
    check(read(zipped(book=path.read_bytes()), sheet="b"))


def test_aggregates():
    text = "Country Code,2000,2001\nDEU,1,2\nWLD,3,4\nEMU,5,6\nHIC,7,8\n"
    with pytest.warns(pc.DataWarning, match="'EMU', 'HIC', 'WLD'"):
        assert len(read(text)) == 8
    dropped = read(text, aggregates="drop")
    assert (
        list(dropped.index.levels[0]) == ["DEU"]
        and len(dropped.attrs["aggregates"]) == 3
    )


@pytest.mark.parametrize(
    "text, option, settled, first",
    [
        ('id,year,y\na,2000,"1,234"\na,2001,"2,345"\n', "decimal", ".", 1234),
        ("id;year;y\na;2000;1.234\na;2001;2.345\n", "decimal", ",", 1234),
        ("date,y\n01/02/2000,1\n02/02/2000,2\n03/02/2000,3\n", "dayfirst", True, 1),
        (
            "a,b,year,y\np,u,2000,1\np,v,2000,2\nq,u,2000,3\nq,v,2000,4\n",
            "entity",
            "b",
            1,
        ),
        ("geo,unit,year,y\nA,E,2000,1\nA,D,2000,2\n", "select", {"unit": "D"}, 2),
        ("geo,unit,year,y\nA,E,2000,1\nA,D,2001,2\n", "select", {"unit": "D"}, 2),
        ("id,year,y\na,2000,1\na,2001,none\na,2002,3\n", "na_values", "none", 1),
        (
            "id,born,seen,y\na,1950,2000,1\na,1950,2001,2\nb,1960,2000,3\nb,1960,2001,3\n",
            "time",
            "seen",
            1950,
        ),
    ],
)
def test_what_the_file_leaves_open_is_asked(text, option, settled, first):
    with pytest.raises(pc.PanelDataError, match=f"{option}="):
        read(text)
    assert read(text, **{option: settled}).iloc[0, 0] == first


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "No row of names"),
        ("id,year,y\na,2000,1,5\na,2001,2\n", "more fields"),
        ("id,year,y\na,2000,1\na,2000,2\n", "Several rows|entity="),
        ("id,year,y\na,2000,1\na,2O01,2\na,2002,2\n", "no period"),
        ("id;year;y\na;2000;1,5\na;2001;2.25\n", "mix decimal"),
        ("id,2000,2000\na,1,2\n", "Several columns"),
        (b"PK\x03\x04 cut short", "unpacked"),
        (b"PAR1 cut short", "Parquet"),
        (bytes(range(256)) * 9, "encoding=|No row"),
    ],
)
@pytest.mark.filterwarnings("ignore::panelcoint.DataWarning")
def test_bad_files(content, message):
    with pytest.raises(pc.PanelDataError, match=message):
        read(content)


def test_limits_the_network_and_missing_readers(monkeypatch):
    with pytest.raises(pc.PanelDataError, match="never uses the network"):
        pc.read_panel("https://example.invalid/data.csv")
    monkeypatch.setitem(sys.modules, "xlrd", None)
    with pytest.raises(ImportError, match="pip install xlrd"):
        read(b"\xd0\xcf\x11\xe0")
    monkeypatch.setattr(_sources.check_size, "__defaults__", (1000, "bytes"))
    for content in (b"0" * 1001, gzip.compress(b"0" * 1001), zipped(a="0" * 1001)):
        with pytest.raises(pc.PanelDataError, match="limit of 1,000 bytes"):
            read(content)


@pytest.mark.parametrize(
    "text",
    [
        "id,year,y,dist\n1,2019,1,505\n,2020,2,505\n2,2019,3,301\n,2020,4,301",
        "id,year,y,eu\n1,2019,1,False\n1,2020,2,False\n2,2019,3,TRUE\n2,2020,4,TRUE",
        "country,2019,2020*\n1,1,2\ncountry,2019,2020\n2,3,4",
        "country,y2019,y2020 \n1,€1,€2\n2,3 €,4 €",
        "country,gdp_2019,gdp_2020\n1,1,2\n2,3,4",
        "id\tyear\ty\n1\t1\t2019\t1\n2\t1\t2020e\t2\n3\t2\t2019\t3\n4\t2\t2020\t4",
        "id,Jahr,Qtr,y\n1,2019,4,1\n1,2020,1,2\n2,2019,4,3\n2,2020,1,4",
        "id,year,month,y\n1,2019,Dec,1\n1,2020,Jan,2\n2,2019,Dec,3\n2,2020,Jan,4",
        "id,year,period,y\n1,2019,M01,1\n1,2019,M02,2\n2,2019,M01,3\n2,2019,M02,4",
        "Series Code,Time,Italy [ITA],Spain [ESP]\nX,2019,1,3\nX,2020,2,4",
    ],
)
def test_tables_as_people_save_them(text):
    data = read(text)
    assert data.index.levshape == (2, 2) and data.iloc[:, 0].tolist() == [1, 2, 3, 4]


def test_what_would_be_lost_is_told():
    with pytest.warns(pc.DataWarning, match="'source.label' changes over time"):
        data = read(
            "ref_area.label,source.label,time,y\nA,a,2019,1\nA,a,2020,2\nB,b,2019,3\nB,c,2020,4"
        )
    assert list(data.index.levels[0]) == ["A", "B"]
    with pytest.raises(pc.PanelDataError, match="second table"):
        read("Country,2017,2018\nSpain,1,2\n\nCountry,2019,2020\nItaly,3,4")
    rows = [
        f"K.{x}.{y},{x},{y},2020-0{t},1.5,t"
        for x in ("DE", "FR")
        for y in "AB"
        for t in (1, 2)
    ]
    data = read("\n".join(["KEY,REF_AREA,ITEM,TIME_PERIOD,OBS_VALUE,TITLE", *rows]))
    assert list(data) == ["A", "B"] and data.index.levshape == (2, 2)
