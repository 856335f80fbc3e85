"""Hauls with a daily cycle (Hoydal and Lassen 1977): a monthly index for each area, by least squares."""

from engine.methods.diurnal.method import Diurnal

__all__ = ["Diurnal"]
