"""A method that gives an index, and what can be asked of that index once it stands."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from engine.errors import InputError
from engine.index.diagnostics.bootstrap import bootstrap
from engine.index.diagnostics.case import Case, examine
from engine.index.diagnostics.checklist import checks
from engine.index.diagnostics.fleet_test import fleet_test
from engine.index.diagnostics.influence import influence
from engine.index.diagnostics.leave_out import leave_out
from engine.index.diagnostics.retrospective import retrospective
from engine.index.diagnostics.steps import step_plot
from engine.methods.method import Fit, Method, Review
from engine.progress import Progress
from engine.report import Addition
from engine.settings import setting


@dataclass(frozen=True)
class ReviewedMethod(Method):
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

    def examine(self, name: str, fit: Fit, progress: Progress) -> Addition:
        def column(case: Case) -> str:
            resolved = fit.logbook.resolve(self.leave_out)
            if resolved not in case.logbook:
                raise InputError(f"This method's rows have no {resolved}. Choose another column.")
            return resolved

        looks: dict[str, Callable[[Case, Progress], Addition]] = {
            "influence": influence,
            "checks": checks,
            "steps": step_plot,
            "retrospective": lambda case, share: retrospective(case, self.retrospective, share),
            "leave_out": lambda case, share: leave_out(case, column(case), share),
            "bootstrap": lambda case, share: bootstrap(case, self.bootstrap, self.seed, share),
            "fleet_test": lambda case, share: fleet_test(case, self.fleet_test, self.fleet_trend, self.seed, share),
        }
        return examine(fit.cases, looks[name], self.reviews[name].title, progress)
