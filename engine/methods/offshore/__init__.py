"""Vessel-weeks with efficiency creep, as used for the offshore fleets that fish jack mackerel in the South Pacific."""

from engine.methods.offshore.method import Offshore

__all__ = ["Offshore"]
