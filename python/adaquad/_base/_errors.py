"""The exception and the warning that are adaquad's own."""


class UnsupportedError(ValueError):
    """Nothing can be proved about what was asked. The message names the cause and the way out.

    It is a kind of ValueError.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> try:
        ...     aq.norm(aq.relu(x), [(-1, 1)], order=2)  # a corner has no second derivative
        ... except aq.UnsupportedError:
        ...     print("refused")
        refused
    """

    __module__ = "adaquad"


class NotConvergedWarning(UserWarning):
    """A run ended before its tolerance was met. Its bound is valid, only wider.

    It comes when rounding ends a run, or a budget that you did not set.

    Example:
        >>> import warnings
        >>> (x,) = aq.coordinates(1)
        >>> with warnings.catch_warnings(record=True) as caught:
        ...     warnings.simplefilter("always", aq.NotConvergedWarning)
        ...     bound = aq.integral(aq.exp(x), [(0, 1)], rtol=1e-30)  # finer than floats are
        >>> bound.status, caught[0].category.__name__
        ('rounding limit', 'NotConvergedWarning')
    """

    __module__ = "adaquad"
