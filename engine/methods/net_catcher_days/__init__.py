"""Give an index by net catcher days (Cooke 1984; Aldrin, Storvik and Schweder 2006).

The method is for logbooks that list each animal, but not the days without a catch.
"""

from engine.methods.net_catcher_days.method import NetCatcherDays

__all__ = ["NetCatcherDays"]
