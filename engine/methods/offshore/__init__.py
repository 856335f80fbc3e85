"""Give an index from vessel-weeks with efficiency creep, as for the South Pacific's offshore jack mackerel fleets."""

from engine.methods.offshore.method import Offshore

__all__ = ["Offshore"]
