"""The hierarchical planner of Pettet, Mukhopadhyay, Kochenderfer and Dubey.

A high level shares the units among k-means regions. Within each region, a low level places them by
root-parallel UCT.
"""

from ermcore.planners.hierarchical.policy import Hierarchical

__all__ = ["Hierarchical"]
