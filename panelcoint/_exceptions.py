"""The errors and warnings of the library."""


class PanelDataError(ValueError):
    """The data cannot be read as a panel, or cannot be tested as they are.

    Examples
    --------
    >>> import panelcoint as pc
    >>> try:
    ...     pc.MHDF([1.0, 3.0, float("nan"), 2.0, 5.0])
    ... except pc.PanelDataError as error:
    ...     print(error)
    Entity 0 has a hole...
    """


class InfeasibleTestError(ValueError):
    """There are too few periods for the options, or a regression is singular.

    Examples
    --------
    >>> import panelcoint as pc
    >>> try:
    ...     pc.MHDF([1.0, 3.0, 2.0, 5.0, 4.0, 7.0], lags=4).fit()
    ... except pc.InfeasibleTestError as error:
    ...     print(error)
    lags=4 is too many...
    """


class PanelCointWarning(UserWarning):
    """Base class of the library's warnings.

    Examples
    --------
    >>> import warnings
    >>> import panelcoint as pc
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", pc.PanelCointWarning)
    """


class DataWarning(PanelCointWarning):
    """The input was read in a way that deserves a look, or holds aggregates.

    Examples
    --------
    >>> import panelcoint as pc
    >>> issubclass(pc.DataWarning, pc.PanelCointWarning)
    True
    """


class SizeWarning(PanelCointWarning):
    """The p-value may not hold its level with these data or options.

    Examples
    --------
    >>> import panelcoint as pc
    >>> issubclass(pc.SizeWarning, pc.PanelCointWarning)
    True
    """


class InitialConditionWarning(PanelCointWarning):
    """The series start far from equilibrium, where this test has no power.

    Examples
    --------
    >>> import panelcoint as pc
    >>> issubclass(pc.InitialConditionWarning, pc.PanelCointWarning)
    True
    """


class WindowWarning(PanelCointWarning):
    """Some windows of `rolling` could not be computed.

    Examples
    --------
    >>> import panelcoint as pc
    >>> issubclass(pc.WindowWarning, pc.PanelCointWarning)
    True
    """


class ConvergenceWarning(PanelCointWarning):
    """The search for the maximum of a likelihood did not converge.

    Examples
    --------
    >>> import panelcoint as pc
    >>> issubclass(pc.ConvergenceWarning, pc.PanelCointWarning)
    True
    """


class UnboundedWarning(PanelCointWarning):
    """An interval has no finite bound: the data do not pin the quantity down.

    Examples
    --------
    >>> import panelcoint as pc
    >>> issubclass(pc.UnboundedWarning, pc.PanelCointWarning)
    True
    """
