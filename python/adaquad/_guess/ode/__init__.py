"""A numerical solution of ordinary differential equations, by collocation at Gauss points."""

from .curve import DEGREE, Curve
from .search import Findings, Search
from .task import NoSolution, Task

__all__ = ["DEGREE", "Curve", "Findings", "NoSolution", "Search", "Task"]
