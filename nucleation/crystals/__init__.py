"""From an alloy's lattice to the planes on which its plates grow, after Ball and James."""

from nucleation.crystals.alloys import KEYWORDS, Alloy, alloy, alloy_of
from nucleation.crystals.habits import Habits, habits_of

__all__ = ["KEYWORDS", "Alloy", "Habits", "alloy", "alloy_of", "habits_of"]
