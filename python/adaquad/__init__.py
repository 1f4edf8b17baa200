"""Proved bounds on the norms of neural networks and of their PDE residuals.

>>> import adaquad as aq
>>> x, y = aq.coordinates(2)
>>> bound = aq.norm(x * y, [(0, 1), (0, 1)], rtol=1e-6)  # or a torch module in place of x * y
>>> bound.lower <= 1 / 3 <= bound.upper
True

For every Bound, under every status, `lower <= true value <= upper`, rounding included.
"""

from . import _released
from ._base._errors import NotConvergedWarning, UnsupportedError
from ._base._version import __version__ as __version__
from ._certify import Certificate, certify
from ._convert import function
from ._domains import Ball, Box, Domain, Polygon
from ._earlier import last, load
from ._functions._function import Function
from ._functions._interval import Interval
from ._functions._operators import (
    atan,
    coordinates,
    cos,
    cosh,
    elliptic_operator,
    erf,
    exp,
    gradient,
    laplacian,
    log,
    maximum,
    minimum,
    pi,
    relu,
    sigmoid,
    sin,
    sinh,
    sqrt,
    stack,
    tanh,
)
from ._functions.splines import interpolate
from ._problems import (
    Condition,
    Dirichlet,
    Initial,
    Neumann,
    Periodic,
    Problem,
    Report,
    Robin,
    residuals,
)
from ._questions import enclose, infimum, integral, lipschitz, norm, supremum
from ._results._bound import Bound
from ._runs._methods import Intervals, Taylor
from ._true_error import ErrorBound, heat_error, poisson_error

_released.keep_pickles_loading()

__all__ = [
    "Ball",
    "Bound",
    "Box",
    "Certificate",
    "Condition",
    "Dirichlet",
    "Domain",
    "ErrorBound",
    "Function",
    "Initial",
    "Interval",
    "Intervals",
    "Neumann",
    "NotConvergedWarning",
    "Periodic",
    "Polygon",
    "Problem",
    "Report",
    "Robin",
    "Taylor",
    "UnsupportedError",
    "atan",
    "certify",
    "coordinates",
    "cos",
    "cosh",
    "elliptic_operator",
    "enclose",
    "erf",
    "exp",
    "function",
    "gradient",
    "heat_error",
    "infimum",
    "integral",
    "interpolate",
    "laplacian",
    "last",
    "lipschitz",
    "load",
    "log",
    "maximum",
    "minimum",
    "norm",
    "pi",
    "poisson_error",
    "relu",
    "residuals",
    "sigmoid",
    "sin",
    "sinh",
    "sqrt",
    "stack",
    "supremum",
    "tanh",
]
