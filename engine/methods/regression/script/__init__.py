"""What a reviewer needs to refit an analysis."""

from engine.index.series import Series
from engine.methods.data import Data
from engine.methods.regression.grid import Grid
from engine.methods.regression.options import Options
from engine.methods.regression.plan import Plan
from engine.report import Report


def with_script(
    report: Report, options: Options, plan: Plan, data: Data, all_series: list[Series], grid: Grid | None
) -> Report:
    return report
