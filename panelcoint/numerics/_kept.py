"""What a statistic keeps of its regressors from one chunk of draws to the next."""

from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from panelcoint._common import Array

_Value = TypeVar("_Value")


class Kept(Generic[_Value]):
    """A value that depends on the regressors alone, for the last ones that were seen.

    A bootstrap that holds the regressors fixed then computes it once. It is not
    pickled, since it is quicker to compute than to send.
    """

    def __init__(self) -> None:
        self._last: tuple[Array, _Value] | None = None

    def __reduce__(self) -> tuple[type["Kept[_Value]"], tuple[()]]:
        return type(self), ()

    def of(self, regressors: Array, compute: Callable[[Array], _Value]) -> _Value:
        """Return ``compute(regressors)``, which is kept if those are ``(N, k, T)``.

        Regressors with leading axes of draws are never the same twice.
        """
        if regressors.ndim > 3:
            return compute(regressors)
        last = self._last
        if last is None or not np.array_equal(last[0], regressors):
            last = regressors.copy(), compute(regressors)
            self._last = last
        return last[1]
