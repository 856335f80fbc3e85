"""Check that no one vessel decides the index, at the cost of only a few refits."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.residuals.residuals import Residuals
from engine.diagnostics.stability.jackknife import approximate_jackknife
from engine.diagnostics.stability.leave_out import judge_runs, refit_without, tolerated_log_changes
from engine.messages import tr
from engine.progress import Progress
from engine.report import Finding

_MAX_REFITS = 3


def check_vessels(
    fitted: FittedSeries, residuals_by_part: Sequence[Residuals], progress: Progress
) -> Iterator[Finding]:
    """Refit without each of the few vessels that seem likeliest to move a period out of its confidence interval."""
    if not (fitted.vessel_column and residuals_by_part and fitted.has_index.any()):
        return
    codes, vessels = fitted.factorize(fitted.vessel_column)
    log_changes = approximate_jackknife(fitted, residuals_by_part, len(vessels), progress.part(0, 0))
    severities = np.nan_to_num(np.abs(log_changes) / tolerated_log_changes(fitted)).max(axis=1)
    suspects = np.argsort(-severities, kind="stable")[:_MAX_REFITS]
    runs = [
        refit_without(fitted, vessels[code], codes == code, run_progress)
        for code, run_progress in progress.each(list(suspects))
    ]
    further_advice = ""
    if len(runs) < len(vessels):
        further_advice = tr(
            "Only {count} vessels were tried: Leave one out, under Stability, tries them all.", count=len(runs)
        )
    test = tr("Leaving out any of the {count} vessels that pull hardest", count=len(runs))
    yield judge_runs(fitted, runs, noun="vessel", code="vessel-decides", test=test, further_advice=further_advice)
