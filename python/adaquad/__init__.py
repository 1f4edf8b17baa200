"""Proved bounds on the norms of neural networks and of their PDE residuals."""

from ._errors import NotConvergedWarning, UnsupportedError
from ._function import Function
from ._operators import (
    atan, coordinates, cos, cosh, elliptic_operator, erf, exp, gradient, laplacian, log, maximum,
    minimum, pi, relu, sigmoid, sin, sinh, sqrt, stack, tanh,
)

__version__ = "0.1.0"
