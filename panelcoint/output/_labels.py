"""Labels of coefficients that can be looked up as they were typed in a formula."""

from collections.abc import Callable, Hashable, Iterable

import pandas as pd

from panelcoint._common import Array


def _squeezed(label: str) -> str:
    return "".join(label.split()).replace('"', "'")


class Index(pd.Index):
    """Finds ``I(x ** 2)``, as patsy spaces it, under ``I(x**2)`` too."""

    def _spelled(self, key: Hashable) -> Hashable:
        if not isinstance(key, str) or super().__contains__(key):
            return key
        found = [
            x for x in self if isinstance(x, str) and _squeezed(x) == _squeezed(key)
        ]
        return found[0] if len(found) == 1 else key

    def __contains__(self, key: Hashable) -> bool:
        return super().__contains__(self._spelled(key))

    def get_loc(self, key: Hashable) -> object:  # type: ignore[override]
        return super().get_loc(self._spelled(key))

    def get_indexer(
        self, target: Iterable[Hashable], *args: object, **options: object
    ) -> Array:
        find: Callable[..., Array] = super().get_indexer
        return find([self._spelled(x) for x in target], *args, **options)


def as_typed(names: Iterable[str]) -> pd.Index:
    """An index of `names`; pandas' own, unless one of them could be typed
    differently."""
    labels = list(names)
    if not any("(" in name and name != _squeezed(name) for name in map(str, labels)):
        return pd.Index(labels)
    index = pd.Index(labels, dtype=object)
    # The constructor of an index picks the class by the data alone.
    index.__class__ = Index
    return index
