"""Each spelling of a number is read as that number."""

import io

import pytest

import panelcoint as pc

SPELLINGS = {
    "\N{MINUS SIGN}1.5": -1.5,
    "-1.5": -1.5,
    "+1.5": 1.5,
    "-.5": -0.5,
    "1.5e-2": 0.015,
    "\N{MINUS SIGN}2E+2": -200,
    "-1,234.5": -1234.5,
    "1 234.5": 1234.5,
    "12,34,567.5": 1234567.5,
    "$-3.5": -3.5,
    "-$3.5": -3.5,
    "(2.5)": -2.5,
    "($1,234.5)": -1234.5,
    "$ (2.5)": -2.5,
    "2.5-": -2.5,
    "R$ 2.5": 2.5,
    "2.5 kr": 2.5,
    "2.5 [p]": 2.5,
    "2.5\N{SUPERSCRIPT ONE}": 2.5,
    "2.5D+01": 25,
    "\N{EN DASH}2.5": -2.5,
    "\N{MINUS SIGN}1.5 p": -1.5,
}


@pytest.mark.filterwarnings("ignore::panelcoint.PanelCointWarning")
@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize(("text", "number"), SPELLINGS.items())
def test_a_number_keeps_its_sign_and_size(text, number, decimal):
    content = f"country;year;v\nA;2000;{text}\nA;2001;2.25\nB;2000;3.5\nB;2001;4.75\n"
    if decimal == ",":
        content = content.translate(str.maketrans(".,", ",."))
    found = pc.read_panel(io.BytesIO(content.encode()))["v"]
    assert found.tolist() == [number, 2.25, 3.5, 4.75]
