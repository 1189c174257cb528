import panelcoint as pc


def test_every_state_has_its_region():
    data = pc.datasets.load_us_state_income()
    sizes = data.groupby("region", dropna=False)["state"].nunique()
    assert sizes.to_dict() == {
        "Far West": 4,
        "Great Lakes": 5,
        "Mideast": 5,
        "New England": 6,
        "Plains": 7,
        "Rocky Mountain": 5,
        "Southeast": 12,
        "Southwest": 4,
    }


def test_each_call_gives_a_fresh_frame():
    first = pc.datasets.load_us_interest_rates()
    first.iloc[0, 0] = -1.0
    assert pc.datasets.load_us_interest_rates().iloc[0, 0] == 3.99
