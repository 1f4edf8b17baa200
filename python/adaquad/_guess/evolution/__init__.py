"""A solver for waves and for systems in time, on a box: splines in space, and steps in time."""

from .refining import MARGIN, Refiner, Solution
from .task import Evolution, Wall

__all__ = ["MARGIN", "Evolution", "Refiner", "Solution", "Wall"]
