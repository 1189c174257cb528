"""What a result shows does not depend on the order in which it is asked."""

import numpy as np
import pytest

import panelcoint as pc
from panelcoint.base._hypothesis import PanelTest
from panelcoint.inference._runner import Job
from tests.cases import each_model
from tests.helpers import long, quiet, walks, wide

pytestmark = pytest.mark.filterwarnings("ignore::panelcoint.PanelCointWarning")


@each_model
def test_reading_a_result_does_not_change_it(case):
    res = case.model(case.data()).fit(**case.fit)
    cautions = list(res.cautions)
    before = str(res.summary())
    exported = res.to_dict()
    for name in dir(res):
        if not name.startswith("_"):
            getattr(res, name, None)
    assert res.cautions == cautions
    assert str(res.summary()) == before and res.to_dict() == exported


def test_failed_draws_at_another_rank_are_a_note_in_any_order(monkeypatch):
    draw_from = PanelTest._draw_from

    def failing(self, null, source, request):
        draws = draw_from(self, null, source, request)
        draws[:source] = np.nan
        return draws

    monkeypatch.setattr(PanelTest, "_draw_from", failing)
    first, second = (pc.Johansen(wide(n=3)).fit(reps=99) for _ in range(2))
    second._row(2)
    assert str(first.summary()) == str(second.summary())
    assert "does not exist on 2 of 99" in " ".join(str(first.summary()).split())
    assert first.cautions == second.cautions == []


def test_panic_counts_its_trends_in_fit(monkeypatch):
    res = pc.PANIC(walks(60, 8) + 3 * walks(60, 1, seed=1), n_factors=1).fit(reps=19)
    monkeypatch.delattr(Job, "draw")
    assert res.n_trends == 1 and "1 stochastic trend" in res._conclusion()


@pytest.mark.parametrize(("criterion", "lags"), [("aic", 1), ("bic", 0)])
def test_the_panel_rank_null_takes_the_users_criterion(criterion, lags):
    data = long(60, 8, ar=0.3)
    model = pc.PanelJohansen.from_formula("y + x", data, "id", "year", lags=criterion)
    null = quiet(model._procedure.null.bootstrap, model._sample, True)
    assert null.generators[1].order - 1 == lags
