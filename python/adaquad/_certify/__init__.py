"""aq.certify: the distance to a solution that nobody knows. docs/true-error.md describes it.

The core checks a guess, and decides what follows. This package states the problem to it, asks a
solver for guesses, and shows the result.
"""

from .certificate import Certificate, certify

__all__ = ["Certificate", "certify"]
