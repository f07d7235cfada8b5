"""Our own policy: move a unit when the cover that it adds, over the coming minutes, is worth the miles."""

from ermcore.planners.moveup.policy import Moveup

__all__ = ["Moveup"]
