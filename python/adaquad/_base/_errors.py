"""The exception and the warning that are adaquad's own."""


class UnsupportedError(ValueError):
    """What was asked cannot be certified. The message names the cause and the way out."""

    __module__ = "adaquad"


class NotConvergedWarning(UserWarning):
    """A run ended before its tolerance was met. Its bound is valid, only wider."""

    __module__ = "adaquad"
