"""Define the kind of method that gives an index from fitted models, and so offers every diagnostic."""

import inspect
from dataclasses import dataclass
from typing import ClassVar

from engine.diagnostics.diagnostic import Diagnostic
from engine.diagnostics.registry import DIAGNOSTICS, DiagnosticSettings
from engine.methods.base.method import Method
from engine.settings import describe


@dataclass(frozen=True)
class IndexMethod(DiagnosticSettings, Method):
    """An index method hands back a `FittedSeries` for each series, from which the diagnostics start."""

    offered_diagnostics: ClassVar[tuple[type[Diagnostic], ...]] = DIAGNOSTICS

    def __init_subclass__(cls) -> None:
        """Refuse a setting named as a diagnostic's is: a change of it would not make the result out of date."""
        super().__init_subclass__()
        for base in cls.__mro__:
            shared_names = inspect.get_annotations(base).keys() & describe(DiagnosticSettings).keys()
            if shared_names and base is not DiagnosticSettings:
                raise TypeError(f"{base.__name__} and a diagnostic both have a setting {min(shared_names)!r}.")
