"""List the diagnostics of an index. The engine, the recipe and the window all follow this one list."""

import copy
import dataclasses
from typing import TYPE_CHECKING

from engine.diagnostics.checks.checklist import Checklist
from engine.diagnostics.diagnostic import Diagnostic
from engine.diagnostics.influence.influence import Influence
from engine.diagnostics.influence.step_plot import StepPlot
from engine.diagnostics.residuals.autocorrelation import Autocorrelation
from engine.diagnostics.stability.bootstrap import Bootstrap
from engine.diagnostics.stability.fleet_test import FleetTest
from engine.diagnostics.stability.leave_out import LeaveOut
from engine.diagnostics.stability.retrospective import Retrospective
from engine.diagnostics.stability.second_opinion import QuickSecondOpinion, SecondOpinion
from engine.settings import Settings

# In the order in which they are made.
DIAGNOSTICS: tuple[type[Diagnostic], ...] = (
    Influence,
    Checklist,
    Autocorrelation,
    StepPlot,
    QuickSecondOpinion,
    Retrospective,
    LeaveOut,
    Bootstrap,
    FleetTest,
    SecondOpinion,
)


def _gather_settings() -> type[Settings]:
    """Make a dataclass with the settings of all the diagnostics. One that several share stands where it came last."""
    fields: dict[str, dataclasses.Field[object]] = {}
    for diagnostic in DIAGNOSTICS:
        for field in dataclasses.fields(diagnostic):
            earlier = fields.pop(field.name, None)
            if earlier and earlier.metadata != field.metadata:
                raise TypeError(f"Two diagnostics have different settings that are both named {field.name!r}.")
            fields[field.name] = field
    declarations = [(name, field.type, copy.copy(field)) for name, field in fields.items()]
    return dataclasses.make_dataclass("DiagnosticSettings", declarations, bases=(Settings,), frozen=True)


if TYPE_CHECKING:  # mypy cannot follow a class that is made at run time

    @dataclasses.dataclass(frozen=True)
    class DiagnosticSettings(Settings):
        """The settings of all the diagnostics stand side by side, as a recipe has them."""

else:
    DiagnosticSettings = _gather_settings()
