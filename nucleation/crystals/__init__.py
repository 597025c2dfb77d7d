"""The crystallographic theory of martensite (Ball and James): from a lattice to habit planes."""

from nucleation.crystals.alloys import KEYWORDS, Alloy, alloy, alloy_of
from nucleation.crystals.habits import Habits, habits_of

__all__ = ["KEYWORDS", "Alloy", "Habits", "alloy", "alloy_of", "habits_of"]
