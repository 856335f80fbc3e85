"""List the methods that turn a logbook into a report. A new one is a module here and a line in `METHODS`."""

from engine.methods.base.guide import Guide, TermChoice, TermOption
from engine.methods.base.index_method import IndexMethod
from engine.methods.base.method import Method, MethodResult
from engine.methods.diurnal import Diurnal
from engine.methods.handling_time import HandlingTime
from engine.methods.net_catcher_days import NetCatcherDays
from engine.methods.offshore import Offshore
from engine.methods.regression import Regression

METHODS: dict[str, type[Method]] = {
    method.key: method
    for method in (
        Regression,
        NetCatcherDays,
        Diurnal,
        Offshore,
        HandlingTime,
    )
}

__all__ = ["METHODS", "Guide", "IndexMethod", "Method", "MethodResult", "TermChoice", "TermOption"]
