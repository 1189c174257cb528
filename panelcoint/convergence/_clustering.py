"""Finding and merging convergence clubs, given the log t statistic of any group."""

from collections.abc import Callable, Sequence

import numpy as np

from panelcoint._common import Array

CRITICAL = -1.65
Group = list[int]
# The t-statistics of several groups of entities, given by their positions.
Tester = Callable[[Sequence[Group]], Array]


def _core(ranked: Group, test: Tester) -> Group:
    """From the first adjacent pair that converges, the run with the largest t."""
    pairs = test([ranked[i : i + 2] for i in range(len(ranked) - 1)]) > CRITICAL
    if not pairs.any():
        return []
    run = ranked[int(pairs.argmax()) :]
    t = test([run[:size] for size in range(2, len(run) + 1)])
    unbroken = np.logical_and.accumulate(t > CRITICAL)
    return run[: 2 + int(t[unbroken].argmax())]


def find_clubs(ranked: Group, test: Tester, c_star: float) -> tuple[list[Group], Group]:
    """Phillips and Sul (2007): the clubs, and the entities that join none."""
    clubs: list[Group] = []
    while len(ranked) > 1:
        if test([ranked])[0] > CRITICAL:
            return [*clubs, ranked], []
        core = _core(ranked, test)
        if not core:
            break
        others = [i for i in ranked if i not in core]
        joins = test([[*core, i] for i in others]) > c_star
        clubs.append(
            core + [i for i, joined in zip(others, joins, strict=True) if joined]
        )
        ranked = [i for i, joined in zip(others, joins, strict=True) if not joined]
    return clubs, ranked


def merge_phillips_sul(
    clubs: list[Group], divergent: Group, test: Tester
) -> tuple[list[Group], Group]:
    """Phillips and Sul (2009): absorb the next club while the union converges."""
    merged = clubs[:1]
    for club in clubs[1:]:
        if test([merged[-1] + club])[0] > CRITICAL:
            merged[-1] = merged[-1] + club
        else:
            merged.append(club)
    return merged, divergent


def _merge_neighbours(clubs: list[Group], test: Tester) -> list[Group]:
    while len(clubs) > 1:
        t = test([a + b for a, b in zip(clubs, clubs[1:], strict=False)])
        better = (t > CRITICAL) & (t > np.r_[t[1:], -np.inf])
        if not better.any():
            break
        i = int(better.argmax())
        clubs = [*clubs[:i], clubs[i] + clubs[i + 1], *clubs[i + 2 :]]
    return clubs


def merge_von_lyncker_thoennessen(
    clubs: list[Group], divergent: Group, test: Tester
) -> tuple[list[Group], Group]:
    """Von Lyncker and Thoennessen (2017): merge neighbours that fit better than the
    next pair, then place divergent entities one at a time, the best fit first."""
    clubs, divergent = list(_merge_neighbours(clubs, test)), list(divergent)
    while divergent and clubs:
        if len(divergent) > 1 and test([divergent])[0] > CRITICAL:
            return [*clubs, divergent], []
        t = test([[*club, i] for club in clubs for i in divergent])
        if not t.max() > CRITICAL:
            break
        club, entity = divmod(int(t.argmax()), len(divergent))
        clubs[club] = [*clubs[club], divergent.pop(entity)]
    return clubs, divergent


MERGERS = {
    "phillips-sul": merge_phillips_sul,
    "von-lyncker-thoennessen": merge_von_lyncker_thoennessen,
}
