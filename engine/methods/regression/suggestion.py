"""Suggest a model, by fitting alternatives to the present one.

1. The model is widened with every candidate term.
2. The families that can take the same records are compared under that full model, by blocked cross-validation.
3. Under the best family, the terms of each part are chosen by forward selection.

`engine.diagnostics.selection` does the comparing and selecting, and `suggestion_text` explains the outcome.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from engine.diagnostics.diagnostic import Diagnostic, MethodFit, seed_setting
from engine.diagnostics.selection.cross_validation import FamilyComparison, assign_folds, compare_families
from engine.diagnostics.selection.forward import TermSelection, select_terms, selection_table
from engine.errors import InputError
from engine.index.parts import ModelPart
from engine.index.reporting.alternatives import compare_runs
from engine.index.standardize import Specification, fit_parts, standardize, with_creep
from engine.messages import join_sentences
from engine.methods.base.data import ModelData
from engine.methods.regression.column_stats import ColumnStats
from engine.methods.regression.defaults import DefaultTerms, can_estimate_effort_in_presence, default_presence_terms
from engine.methods.regression.fitting import Fitter
from engine.methods.regression.formulas import read_formula, write_right_side, write_terms
from engine.methods.regression.options import RegressionOptions, SuggestionOptions
from engine.methods.regression.plan import ModelPlan, make_plan
from engine.methods.regression.suggestion_text import explain_family, explain_terms
from engine.models import Formula, FormulaTerm, columns_of, term_label
from engine.progress import Progress
from engine.report import Column, Figure, Finding, Remedy, ReportPatch, Section, Table

_MIN_LEAD_IN_STANDARD_ERRORS = 2  # by which another family must predict better than the present one
# Where the first two stages end on the progress bar.
_FAMILY_DONE = 0.55
_TERMS_DONE = 0.92


@dataclass(frozen=True)
class ModelSuggestion(Diagnostic, SuggestionOptions):
    """Suggest a family and terms. The finding carries the settings of that model as its remedy."""

    key = "suggest"
    title = "The suggestion of a model"

    seed: int = seed_setting()

    def examine(self, fit: MethodFit, progress: Progress) -> ReportPatch:
        assert isinstance(fit.method, RegressionOptions)  # no other method offers it
        return _suggest_model(fit.method, fit, self, progress)

    @property
    def chooses_family(self) -> bool:
        return self.suggest != "terms"

    @property
    def chooses_terms(self) -> bool:
        return self.suggest != "family"


@dataclass(frozen=True, eq=False)
class _FullModels:
    """The full models have every candidate term. There is one for each family, and all take the same records."""

    options: RegressionOptions  # with the full formulas
    by_family: dict[str, Specification]
    records_by_series: dict[str, pd.DataFrame]  # as a model takes them, with effort already corrected for creep
    all_records: pd.DataFrame  # with every column of the logbook


@dataclass(frozen=True, eq=False)
class _FamilyChoice:
    family: str
    fits: list[list[ModelPart]]  # the parts of its full model, for each series
    comparison: Table | None = None  # None if there was only one family to choose from
    explanation: str = ""


def _suggest_model(
    options: RegressionOptions, fit: MethodFit, request: ModelSuggestion, progress: Progress
) -> ReportPatch:
    stats = ColumnStats(ModelData.from_logbook(fit.logbook, options.period, options.starting_month))
    present = make_plan(options, stats)
    full_options = _widen_options(options, request, present, stats)
    families = _list_families(options, request, present, stats)
    full = _prepare_full_models(full_options, families, stats, fit, progress.part(0, 0))

    choice = _choose_family(full, present.family, request, progress)
    suggested = full.by_family[choice.family]
    tables = [choice.comparison] if choice.comparison else []
    sentences = [choice.explanation]
    if request.chooses_terms:
        least_gain = request.least_gain / 100
        terms_progress = progress.part(_FAMILY_DONE if choice.comparison else 0, _TERMS_DONE)
        suggested, selections = _choose_terms(suggested, choice.fits, least_gain, terms_progress)
        tables.append(selection_table(selections, least_gain))
        sentences.append(explain_terms(selections, least_gain, stats.data))

    settings = _write_settings(choice.family, suggested, full.options, stats)
    index_progress = progress.part(_TERMS_DONE, 1, "Fitting the suggested model")
    index_table, figures = _compare_with_present(suggested, full.records_by_series, fit, index_progress)
    section = Section("model", "Model", (_settings_table(settings), *tables, index_table), tuple(figures))

    message = join_sentences(*sentences) or "The family is kept."
    if choice.family == present.family and _has_same_terms(suggested, present):
        finding = Finding("note", "suggestion-taken", message, "That is the present model.")
    else:
        advice = "The index is still that of the present model."
        finding = Finding("note", "suggestion", message, advice, remedies=(Remedy("Use this model", settings),))
    return ReportPatch((section,), (finding,))


# The candidates.


def _widen_options(
    options: RegressionOptions, request: ModelSuggestion, present: ModelPlan, stats: ColumnStats
) -> RegressionOptions:
    """Write every candidate term into the formulas. If only the family is to be chosen, they keep their own terms."""
    offered = read_formula(request.candidates, stats.data).terms if request.candidates.strip() else ()
    formula = present.formula
    presence = present.presence or present.formula
    if request.chooses_terms:
        usual_for_presence = _usual_presence_terms(stats)
        usual = usual_for_presence if present.family == "binomial" else _usual_terms(stats)
        formula = _widen_formula(formula, offered, usual, stats.data)
        presence = _widen_formula(presence, offered, usual_for_presence, stats.data)
    return replace(options, formula=_write_for_any_family(formula), presence_formula=write_terms(presence))


def _widen_formula(
    formula: Formula, offered: Sequence[FormulaTerm], usual: Sequence[FormulaTerm], data: ModelData
) -> Formula:
    """Add the terms that the user offered, and the usual term for each column that is still not in the model."""
    terms = [*formula.terms, *offered]
    columns_in_model = set(data.source_columns(columns_of(*terms)))
    terms += [term for term in usual if columns_in_model.isdisjoint(data.source_columns(columns_of(term)))]
    return formula.with_terms(terms)


def _usual_terms(stats: ColumnStats) -> tuple[FormulaTerm, ...]:
    return read_formula(" + ".join(DefaultTerms(stats).terms), stats.data).terms


def _usual_presence_terms(stats: ColumnStats) -> tuple[FormulaTerm, ...]:
    terms, _ = default_presence_terms(DefaultTerms(stats))
    if can_estimate_effort_in_presence(stats):
        terms = [*terms, "log(effort)"]
    return read_formula(" + ".join(terms), stats.data).terms


def _list_families(
    options: RegressionOptions, request: ModelSuggestion, present: ModelPlan, stats: ColumnStats
) -> list[str]:
    """List the families to compare. Their scores are comparable only if all of them can take the same records."""
    if not request.chooses_family or present.family == "binomial":  # no other family is of presence alone
        return [present.family]
    if stats.n_zeros and options.zeros == "keep":
        families = ["delta-lognormal", "delta-gamma", "tweedie"]
    else:
        families = ["lognormal", "gamma"]
    # The fit of a family for counts depends on the unit of the catch, so it is tried on weights only if it is in use.
    are_counts = _are_catches_counts(stats.data)
    families += [family for family in ("negative-binomial", "poisson") if are_counts or family == present.family]
    return families


def _are_catches_counts(data: ModelData) -> bool:
    """Go by the unit of the catch, or if that is not known, by whether every catch is a whole number."""
    unit = data.logbook.units.get("catch")
    if unit is None:
        return not (data.numbers("catch") % 1).any()
    return unit == "number"


def _prepare_full_models(
    options: RegressionOptions, families: Sequence[str], stats: ColumnStats, fit: MethodFit, progress: Progress
) -> _FullModels:
    """Specify the full model under each family, for those series that the present model could be fitted to."""
    plans = {family: make_plan(replace(options, family=family), stats) for family in families}
    fitter = Fitter.prepare(options, plans[families[0]], stats.data, progress)
    base = fitter.specification
    fitted_names = {fitted.series.name for fitted in fit.fitted_series}
    records_by_series = {
        name: with_creep(base, records) for name, records in fitter.records_by_series().items() if name in fitted_names
    }
    if not records_by_series:
        raise InputError("The candidate terms leave no series to fit. Offer fewer.")
    by_family = {
        family: replace(base, distribution=plan.distribution, formula=plan.formula, presence=plan.presence, creep=None)
        for family, plan in plans.items()
    }
    return _FullModels(
        options=options, by_family=by_family, records_by_series=records_by_series, all_records=fitter.data.frame
    )


# The choice among them.


def _choose_family(full: _FullModels, present: str, request: ModelSuggestion, progress: Progress) -> _FamilyChoice:
    """Take the family that predicts held-out records best, unless its lead over the present one is within chance."""
    if len(full.by_family) == 1:
        family = next(iter(full.by_family))
        quiet = progress.part(0, 0).quietly()
        fits = [fit_parts(full.by_family[family], records, quiet)[0] for records in full.records_by_series.values()]
        return _FamilyChoice(family, fits)

    comparison = _cross_validate(full, request, progress.part(0, _FAMILY_DONE))
    scores = comparison.table.frame.set_index("family").dropna(subset="score")  # the best first
    family = scores.index[0]
    if present in scores.index:
        lead = -scores["score_change"][present]
        if lead < _MIN_LEAD_IN_STANDARD_ERRORS * scores["score_se"][present]:
            family = present
    return _FamilyChoice(family, comparison.fits[family], comparison.table, explain_family(family, scores))


def _cross_validate(full: _FullModels, request: ModelSuggestion, progress: Progress) -> FamilyComparison:
    """Compare the families on blocks of records that are held out together.

    Records of one vessel in one year are alike, and would predict one another too well. So a block is a vessel-year,
    or failing that a month, or failing that a single record.
    """
    records = full.all_records
    frames = list(full.records_by_series.values())

    def varies_in_every_series(column: str) -> bool:
        """Tell whether a column splits each series, since a block must not be a whole year of one."""
        return column in records and all(records[column].loc[frame.index].nunique() > 1 for frame in frames)

    if varies_in_every_series("vessel"):
        block_name = "vessel-years"
        block_within_year = records["vessel"]
    elif varies_in_every_series("month"):
        block_name = "months"
        block_within_year = records["month"]
    else:
        block_name = "records"
        block_within_year = records.index.to_series()
    blocks = records.groupby([records["year"], block_within_year], observed=True, dropna=False).ngroup()
    folds = assign_folds(blocks, records["year"], request.folds, request.seed)
    return compare_families(full.by_family, frames, blocks, folds, block_name, progress)


def _choose_terms(
    full_model: Specification, fits: Sequence[Sequence[ModelPart]], least_gain: float, progress: Progress
) -> tuple[Specification, list[TermSelection]]:
    """Select the terms of each part, for all series together. Return the model that has them, and the selections."""
    model = full_model
    selections = []
    for part_name, part_progress in progress.each(("presence", "positive", "all")):
        parts = [part for series_parts in fits for part in series_parts if part.name == part_name]
        if not parts:
            continue
        selection = select_terms(parts, model.periods, least_gain, part_progress)
        selections.append(selection)
        formula = parts[0].model.formula.with_terms(sorted(selection.terms, key=len))  # main effects first
        model = replace(model, presence=formula) if part_name == "presence" else replace(model, formula=formula)
    return model, selections


# The outcome.


def _has_same_terms(suggested: Specification, present: ModelPlan) -> bool:
    def term_set(formula: Formula | None) -> set[FormulaTerm] | None:
        return set(formula.terms) if formula else None

    is_formula_same = term_set(suggested.formula) == term_set(present.formula)
    return is_formula_same and term_set(suggested.presence) == term_set(present.presence)


def _write_for_any_family(formula: Formula) -> str:
    """Write a formula without its left side and offset, if those are what some family would supply by itself."""
    has_usual_offset = [str(offset) for offset in formula.offsets] == ["log(effort)"]
    if formula.response != "catch" or has_usual_offset:
        return write_terms(formula)
    return str(formula)


def _write_settings(
    family: str, suggested: Specification, full_options: RegressionOptions, stats: ColumnStats
) -> dict[str, str]:
    """Write the settings that give the suggested model.

    Terms that lost stay among the candidates, so that the same choice is made again. The usual ones are always tried.
    """
    full_terms = read_formula(full_options.formula, stats.data).terms
    tried_anyway = {*suggested.formula.terms, *_usual_terms(stats)}
    candidates = [term for term in full_terms if term not in tried_anyway]
    return {
        "family": family,
        "formula": _write_for_any_family(suggested.formula),
        "presence_formula": write_right_side(suggested.presence) if suggested.presence else "",
        "presence_effort": "no",  # if effort was selected, the formula for presence has it already
        "candidates": " + ".join(map(term_label, candidates)),
    }


def _settings_table(settings: Mapping[str, str]) -> Table:
    columns = {"setting": Column("Setting"), "value": Column("Value")}
    caption = "The settings that give it."
    return Table.of("suggestion", "Suggested model", caption, columns, settings.items(), discloses="summaries")


def _compare_with_present(
    suggested: Specification, records_by_series: Mapping[str, pd.DataFrame], fit: MethodFit, progress: Progress
) -> tuple[Table, list[Figure]]:
    """Fit the suggested model, and show its index beside the present one for each series that it can be fitted to."""
    indices = {fitted.series.name: {"Present": fitted.series.index} for fitted in fit.fitted_series}
    for (name, records), series_progress in progress.each(list(records_by_series.items())):
        try:
            indices[name]["Suggested"] = standardize(name, suggested, records, series_progress.quietly()).index
        except InputError:
            continue
    caption = "What the suggested model would make of the index."
    return compare_runs("suggested_index", "Index of the suggested model", caption, indices, suggested.periods)
