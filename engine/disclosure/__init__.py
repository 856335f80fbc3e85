"""A report that can leave the office: vessels go by codes, single records are left out, thinly fished cells hidden.

Searching a finished report for names would miss some and, where vessels are numbered, spoil years and counts. So the
analysis is run again on a logbook that has no names in it, and nothing that it makes can then hold one. Tables and
figures are sifted by their shape, not by a list, so that new ones are covered too.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.disclosure.codes import Codes
from engine.disclosure.computed import Taints
from engine.disclosure.recoding import recoded, with_corrections_as_step
from engine.disclosure.suppression import suppress
from engine.disclosure.vessel_counts import VesselCounts
from engine.errors import InputError
from engine.progress import Progress
from engine.project.recipe import Recipe
from engine.project.runner import apply_steps, run_analysis
from engine.reading import read_logbook
from engine.report import Report

__all__ = ["confidential_report"]

_SAME = 1e-3  # the search for smoothness may stop a little elsewhere when the vessels come in another order


def confidential_report(report: Report, recipe: Recipe, progress: Progress) -> Report:
    """`recipe` is the one that made `report`, with that analysis first."""
    alone = replace(recipe.analyses[0], method=replace(recipe.analyses[0].method, compare=(), compare_file=""))
    recipe = with_corrections_as_step(recipe.behind(alone))
    logbook = read_logbook(recipe.sources, progress.part(0, 0.15))
    stages = [logbook, *apply_steps(logbook, recipe.steps, progress.part(0.15, 0.2, "Replacing the vessels' names"))]
    method = recipe.analyses[0].method
    taints = Taints.trace(recipe.steps, stages, method)
    codes = Codes.of(stages, method, taints.choose_columns_to_code(stages[-1], method))
    steps = tuple(map(taints.hide_constants, recipe.steps, stages))
    recipe, logbook = recoded(replace(recipe, steps=steps), stages, codes)
    try:
        again = run_analysis(recipe, recipe.analyses[0], logbook, progress.part(0.2, 0.95))
    except InputError as error:
        raise InputError(
            f"The analysis cannot be repeated with codes for the vessels, so nothing was written. {error}"
        ) from None
    if not _agree(report, again):
        raise InputError(
            "With codes for the vessels the result comes out differently, so nothing was written. Either a file has "
            "changed since the fit, or a setting or a side table refers to vessels by name. Fit again without it."
        )
    compared = [("The comparison of indices", "Their names may be those of vessels")] * ("compare" in report.tables)
    grounds = VesselCounts.of(logbook, again, recipe.analyses[0].method)
    return replace(suppress(again, grounds, compared), sources=report.sources)


def _agree(report: Report, again: Report) -> bool:
    """Series that are named for vessels come in another order, so each column is compared once sorted."""
    ours, theirs = (_main_numbers(each) for each in (report, again))
    return ours.shape == theirs.shape and bool(np.allclose(ours, theirs, _SAME, _SAME / 10, equal_nan=True))


def _main_numbers(report: Report) -> np.ndarray:
    main: pd.DataFrame = next(iter(report.tables.values())).frame
    return np.sort(main.select_dtypes("number").to_numpy(float), axis=0)
