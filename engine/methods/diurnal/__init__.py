"""Give a monthly index for each area from hauls with a daily cycle, after Hoydal and Lassen (1977)."""

from engine.methods.diurnal.method import Diurnal

__all__ = ["Diurnal"]
