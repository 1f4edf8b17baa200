"""The guess of `certify`: a numerical solver that proposes a strict sub- and supersolution.

Nothing here is trusted. The core proves the inequalities, or hands back points where they fail.
"""

from .guesser import Guesser
from .task import Arc, Barriers, Face, Segment, Side, Stopped, Task

__all__ = ["Arc", "Barriers", "Face", "Guesser", "Segment", "Side", "Stopped", "Task"]
