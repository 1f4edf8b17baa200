"""A spline that makes the defects of a linear problem with constant coefficients on a box small."""

from .fit import Defect, Summand
from .refiner import Center, Refiner

__all__ = ["Center", "Defect", "Refiner", "Summand"]
