"""Net catcher days (Cooke 1984; Aldrin, Storvik and Schweder 2006), for logbooks of animals, without empty days."""

from engine.methods.net_catcher_days.method import NetCatcherDays

__all__ = ["NetCatcherDays"]
