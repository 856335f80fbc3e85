"""Search time and handling time (de la Mare): catch per day of searching, from each day's catch."""

from engine.methods.handling_time.method import HandlingTime
from engine.methods.handling_time.study.study import Study

__all__ = ["HandlingTime", "Study"]
