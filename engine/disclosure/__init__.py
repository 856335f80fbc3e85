"""Make a report that can leave the office, by statistical disclosure control.

Vessels go by pseudonyms, which users know as codes. Single records are left out, and cells are suppressed by the rule
of three: a place is shown only if at least three vessels fished there.

Searching a finished report for names would miss some and, where vessels are numbered, spoil years and counts. So the
analysis is run again on a logbook that has no names in it, and nothing that it makes can then hold one. Tables and
figures are screened by what each declares, not by a list, so that new ones are covered too.

    identifiers     which columns tell vessels apart
    taint           which computed columns would give away identities or positions
    pseudonyms      a pseudonym for each identifying value, and the masking of names in text
    recoding        the logbook and the recipe, without names
    vessel_counts   how many vessels stand behind a row of a table
    maps            the same for the pixels of a map
    suppression     what is taken out of the finished report
"""

from dataclasses import replace

import numpy as np

from engine.disclosure.pseudonyms import Pseudonyms
from engine.disclosure.recoding import move_corrections_to_step, recode
from engine.disclosure.suppression import suppress
from engine.disclosure.taint import Taints
from engine.disclosure.vessel_counts import VesselCounts
from engine.errors import InputError
from engine.logbook import Logbook
from engine.messages import tr
from engine.progress import Progress
from engine.project.acceptance import list_accepted_keys
from engine.project.recipe import Recipe
from engine.project.runner import apply_steps, run_analysis, update_acceptances
from engine.reading import read_logbook
from engine.report import Report

__all__ = ["make_confidential_report"]

# The search for smoothness may stop a little elsewhere when the vessels come in another order.
_RELATIVE_TOLERANCE = 1e-3
_ABSOLUTE_TOLERANCE = 1e-4


def make_confidential_report(report: Report, recipe: Recipe, progress: Progress) -> Report:
    """Make the confidential form of a report, or raise InputError if that cannot be done safely.

    `recipe` is the one that made `report`, with that analysis first.
    """
    # With its model written out, the analysis shows which columns of numbers it takes as names.
    recipe = recipe.with_chosen_models({recipe.analyses[0].name: report})
    recipe, logbook = _pseudonymize(_isolate_first_analysis(recipe), progress)
    (analysis,) = recipe.analyses
    try:
        coded_report = run_analysis(recipe, analysis, logbook, progress.part(0.2, 0.95))
    except InputError as error:
        message = tr(
            "The analysis cannot be repeated with codes for the vessels, so nothing was written. {error}", error=error
        )
        raise InputError(message) from None
    if not _have_same_result(report, coded_report):
        raise InputError(
            "With codes for the vessels the result comes out differently, so nothing was written. Either a file has "
            "changed since the fit, or a setting or a side table refers to vessels by name. Fit again without it."
        )
    coded_report = _accept_as_in(report, coded_report, recipe, logbook)

    left_out = []
    if "compare" in report.tables:
        left_out.append(("The comparison of indices", "Their names may be those of vessels"))
    counts = VesselCounts.from_logbook(logbook, coded_report)
    # The sources are never exported. They are kept so that an export cannot replace them.
    return replace(suppress(coded_report, counts, left_out), sources=report.sources)


def _isolate_first_analysis(recipe: Recipe) -> Recipe:
    """Return the part of a recipe that its first analysis depends on, without any comparison or acceptance."""
    analysis = recipe.analyses[0]
    method = replace(analysis.method, compare=(), compare_file="", accepted=(), accepted_for="")
    return recipe.behind(replace(analysis, method=method))


def _pseudonymize(recipe: Recipe, progress: Progress) -> tuple[Recipe, Logbook]:
    """Read and clean the logbook again, and return it and the recipe without names.

    This takes the first fifth of `progress`.
    """
    recipe = move_corrections_to_step(recipe)
    method = recipe.analyses[0].method
    as_read = read_logbook(recipe.sources, progress.part(0, 0.15))
    stages = [as_read, *apply_steps(as_read, recipe.steps, progress.part(0.15, 0.2, "Replacing the vessels' names"))]
    taints = Taints.trace(recipe.steps, stages, method)
    pseudonyms = Pseudonyms.assign(stages, method, taints.choose_columns_to_code(stages[-1], method))
    steps = [taints.hide_constants(step, before) for step, before in zip(recipe.steps, stages[:-1], strict=True)]
    return recode(replace(recipe, steps=tuple(steps)), stages, pseudonyms)


def _accept_as_in(report: Report, coded_report: Report, coded_recipe: Recipe, logbook: Logbook) -> Report:
    """Accept the warnings that the full report accepts, by the coded report's own keys, as a key may name a vessel."""
    keys = list_accepted_keys(report)
    open_codes = {finding.code for finding in report.findings if finding.is_doubt}
    settled_codes = {finding.code for finding in report.findings if finding.is_accepted} - open_codes
    accepted = [each.key for each in coded_report.findings if each.key in keys or each.code in settled_codes]
    (analysis,) = coded_recipe.analyses
    method = replace(analysis.method, accepted=tuple(dict.fromkeys(accepted)))
    return update_acceptances(coded_report, coded_recipe.with_method(analysis, method), logbook)


def _have_same_result(report: Report, coded_report: Report) -> bool:
    """Tell whether the main tables agree.

    Series that are named for vessels come in another order, so each column is compared once sorted.
    """
    original = _sort_main_numbers(report)
    coded = _sort_main_numbers(coded_report)
    if original.shape != coded.shape:
        return False
    return bool(np.allclose(original, coded, rtol=_RELATIVE_TOLERANCE, atol=_ABSOLUTE_TOLERANCE, equal_nan=True))


def _sort_main_numbers(report: Report) -> np.ndarray:
    main_table = next(iter(report.tables.values()))
    return np.sort(main_table.frame.select_dtypes("number").to_numpy(float), axis=0)
