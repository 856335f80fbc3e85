"""Define the kind of method that gives an index from fitted models, and so offers every diagnostic."""

from dataclasses import dataclass
from typing import ClassVar

from engine.diagnostics.diagnostic import Diagnostic
from engine.diagnostics.registry import DIAGNOSTICS, DiagnosticSettings
from engine.methods.base.method import Method


@dataclass(frozen=True)
class IndexMethod(DiagnosticSettings, Method):
    """An index method hands back a `FittedSeries` for each series, from which the diagnostics start."""

    offered_diagnostics: ClassVar[tuple[type[Diagnostic], ...]] = DIAGNOSTICS
