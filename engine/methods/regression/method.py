"""Define the general standardization: the steps of its analysis, and what its form shows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self
from weakref import WeakKeyDictionary

from engine.errors import InputError
from engine.index.parts import DISTRIBUTIONS
from engine.index.periods import Periods
from engine.index.reporting.effect_figures import draw_effects
from engine.index.reporting.index_section import describe_trends, index_section
from engine.index.reporting.model_section import coefficients_table, fit_table, terms_table
from engine.index.series import Series
from engine.index.standardize import require_comparable_totals
from engine.logbook import Logbook
from engine.methods.base.data import ModelData
from engine.methods.base.guide import Guide
from engine.methods.base.index_method import IndexMethod
from engine.methods.base.method import MethodResult
from engine.methods.regression.choice import choose_model
from engine.methods.regression.choices import list_term_choices
from engine.methods.regression.column_stats import ColumnStats
from engine.methods.regression.description import list_reasons, model_table, totals_table
from engine.methods.regression.editing import WrittenModel, follow_edit
from engine.methods.regression.formulas import read_formula, with_response, write_right_side
from engine.methods.regression.methods_text import describe_model
from engine.methods.regression.options import AUTOMATIC, BY_RULES, RegressionOptions, SuggestionOptions
from engine.methods.regression.plan import choose_family, make_plan
from engine.methods.regression.remedies import add_remedies
from engine.methods.regression.review import OtherChoices
from engine.methods.regression.script import make_script_files
from engine.methods.regression.starting import StartingTerms
from engine.methods.regression.suggestion import ModelSuggestion
from engine.methods.regression.trial import TrialFit
from engine.models import Formula
from engine.progress import Progress
from engine.report import Figure, Report, Section

# For each logbook that is still alive, its latest statistics, after the settings that they depend on.
_STATS_CACHE: WeakKeyDictionary[Logbook, tuple[tuple[str, int, str], ColumnStats]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Regression(IndexMethod, SuggestionOptions, RegressionOptions):
    """Standardize catch rates with a GLM or GAM, whose family and terms are given or are chosen from the records."""

    key = "regression"
    title = "General standardization"
    purpose = "A GLM or GAM that takes out changes in who fished, where, when and how."
    needs = ("catch", "year")
    has_term_choices = True
    offered_diagnostics = (OtherChoices, *IndexMethod.offered_diagnostics, ModelSuggestion)
    format_1_defaults: ClassVar[Mapping[str, str]] = {"automatic": BY_RULES}

    def analyse(self, logbook: Logbook, progress: Progress) -> MethodResult:
        # Where the stages end on the progress bar.
        fit_done = 0.6 if self.diagnoses else 0.95
        tests_done = 0.9 if self.diagnoses else 1

        stats = ColumnStats(ModelData.from_logbook(logbook, self.period, self.starting_month))
        chosen_settings = {}
        if self.leaves_choice:
            choice = choose_model(self, stats, progress.part(0.02, fit_done))
            chosen_settings = choice.to_settings()
            trial = choice.trial
        else:
            trial = TrialFit.fit(self, stats, progress.part(0.02, fit_done))
        fitter = replace(trial.fitter, options=self.with_values(chosen_settings))
        all_series = trial.all_series

        terms = terms_table(all_series, self.diagnoses, progress.part(fit_done, tests_done, "Testing the terms"))
        model_tables = (model_table(fitter, all_series), fit_table(all_series), terms, coefficients_table(all_series))
        index = index_section(all_series, self.scale, self.known_index(), self.diagnoses)
        totals = totals_table(fitter.totals, self, logbook.units)
        effects = self.drawn(_draw_effects(all_series, logbook, progress, start=tests_done))
        sections = (
            index.extended(tables=[totals]),
            Section("effects", "Effects", (), effects),
            Section("model", "Model", model_tables),
        )
        report = Report(
            "Standardized CPUE index",
            describe_trends(all_series),
            sections,
            model_text=describe_model(fitter, all_series),
            attachments=make_script_files(fitter, all_series),
            chosen_settings=chosen_settings,
        )
        return MethodResult(trial.data.logbook, report, trial.fitted_series, add_remedies)

    @property
    def periods(self) -> Periods:
        return Periods(self.period)

    @property
    def first_month(self) -> int:
        return self.starting_month

    def guide(self, logbook: Logbook) -> Guide:
        try:
            self.verify(logbook)
            stats = self._column_stats(logbook)
            _require_two_periods(stats)
            plan = make_plan(self, stats)
        except InputError as error:
            return Guide(fault=str(error))
        shown = {"formula": str(plan.formula), "presence_formula": str(plan.presence or "")}
        if self.family == AUTOMATIC:
            shown["family"] = plan.distribution.title
        hidden = frozenset() if plan.presence else frozenset({"presence_formula", "presence_effort"})
        terms = list_term_choices(plan.formula, stats, lambda formula: self._with_formula(formula, stats))
        reasons = list_reasons(self, plan)
        if self.leaves_choice and not self.formula.strip():
            start = StartingTerms(stats)
            reasons = tuple(filter(None, [start.summary, *start.remarks]))
        return Guide(shown=shown, hidden=hidden, reasons=reasons, terms=tuple(terms))

    def left_to_leadline(self) -> Self:
        return self.with_values(self.list_open_settings())

    def edited(self, logbook: Logbook, name: str, value: object) -> Self:
        if name == "formula" and str(value).strip():
            try:
                stats = self._column_stats(logbook)
                return self._with_formula(read_formula(str(value), stats.data), stats)
            except InputError:
                pass  # it is kept as typed, and the guide says what is wrong with it
        return super().edited(logbook, name, value)

    def _column_stats(self, logbook: Logbook) -> ColumnStats:
        """Return the statistics of the chosen records. They are cached, since a form asks after every click."""
        settings = (self.period, self.starting_month, self.subset)
        if logbook in _STATS_CACHE:
            cached_settings, stats = _STATS_CACHE[logbook]
            if cached_settings == settings:
                return stats
        # The statistics hold a copy of the logbook: holding the cache's key itself would keep both alive for ever.
        chosen = self.chosen_records(replace(logbook))
        stats = ColumnStats(ModelData.from_logbook(chosen, self.period, self.starting_month))
        _STATS_CACHE[logbook] = (settings, stats)
        return stats

    def _with_formula(self, formula: Formula, stats: ColumnStats) -> Self:
        """Return the method with a formula that was typed or clicked together."""
        presence_effort = self.presence_effort
        if presence_effort == AUTOMATIC and not self.formula.strip() and self.automatic == BY_RULES:
            presence_effort = "yes"  # or the presence part would lose log(effort) with the first change of a term
        presence_formula = self.presence_formula
        if presence_formula and self.formula.strip():
            presence_formula = follow_edit(WrittenModel(self, stats), formula)
        text = self._write_formula(formula, stats)
        return replace(self, formula=text, presence_formula=presence_formula, presence_effort=presence_effort)

    def _write_formula(self, formula: Formula, stats: ColumnStats) -> str:
        """Leave out a left side that is just what the family would choose, so that it follows a change of family."""
        if not formula.response:
            return write_right_side(formula)
        family, _ = choose_family(self, stats)
        distribution = DISTRIBUTIONS[family]
        terms_only = replace(formula, response="", offsets=())
        if with_response(formula, distribution, stats.data) == with_response(terms_only, distribution, stats.data):
            return write_right_side(terms_only)
        return str(formula)


def _require_two_periods(stats: ColumnStats) -> None:
    if not len(stats.data):
        raise InputError("No record has a usable catch, effort and date. Check the import and the cleaning steps.")
    if stats["period"].n_distinct < 2:
        require_comparable_totals(stats.data.frame, stats.data.periods)  # raises the InputError that a fit would


def _draw_effects(all_series: Sequence[Series], logbook: Logbook, progress: Progress, start: float) -> Iterator[Figure]:
    """Draw the effect of each term, filling the progress bar from `start`. Nothing is reported until one is wanted."""
    for series, series_progress in progress.part(start, 1, "Drawing the effects").each(all_series):
        yield from draw_effects(series, logbook.units, series_progress)
