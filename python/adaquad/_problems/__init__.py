"""A differential equation with its conditions, stated once, and the report on its residuals."""

from .conditions import Condition, Dirichlet, Initial, Neumann, Periodic, Robin
from .problem import Problem
from .report import Report, residuals

__all__ = [
    "Condition",
    "Dirichlet",
    "Initial",
    "Neumann",
    "Periodic",
    "Problem",
    "Report",
    "Robin",
    "residuals",
]
