"""A method that gives an index, and what can be asked of that index once it stands."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from engine.diagnostics.checks.checklist import checks
from engine.diagnostics.fitted_series import FittedSeries, examine
from engine.diagnostics.influence.influence import influence
from engine.diagnostics.influence.step_plot import step_plot
from engine.diagnostics.stability.bootstrap import bootstrap
from engine.diagnostics.stability.fleet_test import fleet_test
from engine.diagnostics.stability.leave_out import leave_out
from engine.diagnostics.stability.retrospective import retrospective
from engine.errors import InputError
from engine.methods.base.method import Method, MethodFit, Review
from engine.progress import Progress
from engine.report import ReportPatch
from engine.settings import setting


@dataclass(frozen=True)
class IndexMethod(Method):
    reviews: ClassVar[dict[str, Review]] = {
        "influence": Review("The influence of the terms"),
        "checks": Review("The residuals and checks"),
        "steps": Review("The step plot"),
        "retrospective": Review("The retrospective", ("retrospective",)),
        "leave_out": Review("The leave-out test", ("leave_out",)),
        "bootstrap": Review("The bootstrap", ("bootstrap", "seed")),
        "fleet_test": Review("The test on your fleet", ("fleet_test", "fleet_trend", "seed")),
    }

    retrospective: int = setting(0, "Years to take off", above=-1, below=101)
    leave_out: str = setting("", "Leave out each", picks="text column")
    bootstrap: int = setting(0, "Fleets to draw", "More give steadier limits, and take longer", above=-1, below=100_001)
    fleet_test: int = setting(0, "Logbooks to simulate", above=-1, below=10_001)
    fleet_trend: float = setting(-5.0, "True trend (% a year)", above=-50, below=100)
    seed: int = setting(1, "Seed", "The same seed gives the same random draws", above=-1, below=2**31, advanced=True)

    def examine(self, name: str, fit: MethodFit, progress: Progress) -> ReportPatch:
        def column(case: FittedSeries) -> str:
            resolved = fit.logbook.resolve(self.leave_out)
            if resolved not in case.logbook:
                raise InputError(f"This method's rows have no {resolved}. Choose another column.")
            return resolved

        looks: dict[str, Callable[[FittedSeries, Progress], ReportPatch]] = {
            "influence": influence,
            "checks": checks,
            "steps": step_plot,
            "retrospective": lambda case, share: retrospective(case, self.retrospective, share),
            "leave_out": lambda case, share: leave_out(case, column(case), share),
            "bootstrap": lambda case, share: bootstrap(case, self.bootstrap, self.seed, share),
            "fleet_test": lambda case, share: fleet_test(case, self.fleet_test, self.fleet_trend, self.seed, share),
        }
        return examine(fit.fitted_series, looks[name], self.reviews[name].title, progress)
