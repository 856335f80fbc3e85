"""Check that the limits allow for whatever the records share, such as a trip, a day or a vessel's good year."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.limits.groupings import NoiseGrouping, list_groupings
from engine.diagnostics.limits.sharing import MAX_ERROR_INFLATION, measure_sharing, measure_widening
from engine.messages import tr
from engine.report import Finding

_SIGNIFICANCE = 0.001
_MIN_SHARE_OF_LARGEST = 0.5


def check_independence(fitted: FittedSeries) -> Iterator[Finding]:
    """Warn if some grouping that the model lacks would clearly make the limits much wider than they are."""
    groupings = [item for item in list_groupings(fitted.logbook_records, fitted.periods) if not item.place]
    if not (groupings and fitted.tested_parts):
        return
    added: dict[NoiseGrouping, float] = defaultdict(float)
    evidence: dict[NoiseGrouping, float] = defaultdict(float)
    for sharing in measure_sharing(fitted, groupings):
        if sharing.score.p < _SIGNIFICANCE:
            added[sharing.grouping] += sharing.added_share
            evidence[sharing.grouping] += sharing.score.excess_chi2
    # One grouping can pass for another, so their variances are not added up.
    largest = max(added.values(), default=0)
    inflation = np.sqrt((1 + largest) / measure_widening(fitted))
    if inflation > MAX_ERROR_INFLATION:
        weighty = [grouping for grouping in added if added[grouping] >= _MIN_SHARE_OF_LARGEST * largest]
        message = tr(
            "The records of {group} are alike, so the limits are about {factor:,.1f} times too narrow.",
            group=max(weighty, key=lambda grouping: evidence[grouping]).noun,
            factor=inflation,
        )
        advice = "A general standardization can allow for that. The bootstrap allows for one vessel's records alone."
        yield Finding("warning", "records-alike", message, advice)
    else:
        message = tr(
            "The limits are wide enough for whatever the records of {groups:list or 8} share.",
            groups=[grouping.noun for grouping in groupings],
        )
        yield Finding("ok", "records-independent", message)
