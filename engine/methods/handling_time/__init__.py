"""Estimate the handling time, and from it the catch per day of searching, from each day's catch (de la Mare)."""

from engine.methods.handling_time.method import HandlingTime
from engine.methods.handling_time.study.study import Study

__all__ = ["HandlingTime", "Study"]
