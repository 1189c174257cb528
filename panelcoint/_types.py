"""The types of the options, which are spelled the same everywhere."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

Data: TypeAlias = pd.DataFrame | pd.Series | ArrayLike
# The keys are labels of any type, and a mapping is invariant in those.
ByEntity: TypeAlias = pd.Series | Mapping[Any, float] | ArrayLike
Counts: TypeAlias = int | Sequence[int] | Mapping[Any, int] | pd.Series
# The column or index level that identifies rows, or several that do so together.
Key: TypeAlias = Hashable | list[Hashable] | list[str]

Trend: TypeAlias = Literal["n", "c", "ct"]
Deterministic: TypeAlias = Literal["n", "ci", "co", "coli", "colo"]
Criterion: TypeAlias = Literal["aic", "bic", "hqic", "t-stat"]
Lags: TypeAlias = Criterion | int
EntityLags: TypeAlias = Criterion | Counts
Leads: TypeAlias = Literal["aic", "bic", "hqic"] | Counts
# The lags of an ARDL: a criterion, (p, q), or a number for each variable by name.
Order: TypeAlias = Literal["aic", "bic", "hqic"] | tuple[int, int] | Mapping[str, int]
KernelName: TypeAlias = Literal["bartlett", "parzen", "quadratic-spectral", "flat"]
Bandwidth: TypeAlias = Literal["auto"] | Counts | None
Contrast: TypeAlias = Literal["mean", "adjacent"] | pd.DataFrame | ArrayLike | None
TimeEffects: TypeAlias = Literal["demean"] | None
Dates: TypeAlias = Hashable | Iterable[Hashable]
Breaks: TypeAlias = Literal["estimate"] | Dates | Mapping[Any, Dates] | None
Missing: TypeAlias = Literal["raise", "trim", "drop", "longest"]
CalendarRule: TypeAlias = Literal["regular", "observed"]
Estimator: TypeAlias = Literal["iterated", "two-step", "one-step"]

Inference: TypeAlias = Literal["bootstrap", "simulation", "asymptotic"]
Resample: TypeAlias = Literal["wild", "iid"]
Seed: TypeAlias = int | np.random.Generator | None

# What `to_dict` gives: the values are whatever JSON can hold.
Plain: TypeAlias = dict[str, Any]
