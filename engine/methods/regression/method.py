"""The regression method: its steps in order, and its guide."""

from dataclasses import dataclass, replace
from typing import Self
from weakref import WeakKeyDictionary

from engine.diagnostics.fitted_series import FittedSeries
from engine.errors import InputError
from engine.index.parts import DISTRIBUTIONS
from engine.index.periods import Periods
from engine.index.reporting.effect_figures import effect_figures
from engine.index.reporting.index_section import index_section, trend_sentence
from engine.index.reporting.model_section import coefficients_table, fit_table, terms_table
from engine.index.standardize import comparable_totals
from engine.logbook import Logbook
from engine.methods.base.data import ModelData
from engine.methods.base.guide import Guide
from engine.methods.base.index_method import IndexMethod
from engine.methods.base.method import MethodResult
from engine.methods.regression.choices import term_choices, without_response
from engine.methods.regression.column_stats import ColumnStats
from engine.methods.regression.description import model_table, totals_table
from engine.methods.regression.fitting import Fitter
from engine.methods.regression.methods_text import describe_model
from engine.methods.regression.options import AUTOMATIC, RegressionOptions, SuggestionOptions
from engine.methods.regression.plan import chosen_family, make_plan, read_formula, with_response
from engine.methods.regression.script import with_script
from engine.methods.regression.suggestion import ModelSuggestion
from engine.models import Formula
from engine.progress import Progress
from engine.report import Report, Section

_SURVEYS: WeakKeyDictionary[Logbook, tuple[tuple[str, int, str], ColumnStats]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Regression(IndexMethod, SuggestionOptions, RegressionOptions):
    key = "regression"
    title = "General standardization"
    purpose = "A GLM or GAM that takes out changes in who fished, where, when and how."
    needs = ("catch", "year")
    offered_diagnostics = (*IndexMethod.offered_diagnostics, ModelSuggestion)

    def analyse(self, logbook: Logbook, progress: Progress) -> MethodResult:
        data = ModelData.of(logbook, self.period, self.starting_month)
        plan = make_plan(self, ColumnStats(data))
        fitter = Fitter.of(self, plan, data, progress.part(0.02, 0.04))
        fitting, testing = (0.6, 0.9) if self.diagnoses else (0.95, 1)
        data, all_series = fitter.fit_all(progress.part(0.05, fitting))

        terms = terms_table(all_series, self.diagnoses, progress.part(fitting, testing, "Testing the terms"))
        tables = (
            model_table(fitter, all_series),
            fit_table(all_series),
            terms,
            coefficients_table(all_series),
        )
        index = index_section(all_series, self.scale, self.known_index(), self.diagnoses)
        index = replace(index, tables=(*index.tables, totals_table(fitter.totals, self, dict(logbook.units))))
        shares = progress.part(testing, 1, "Drawing the effects").each(all_series) if self.diagnoses else ()
        effects = tuple(figure for series, share in shares for figure in effect_figures(series, logbook.units, share))
        sections = (index, Section("effects", "Effects", (), effects), Section("model", "Model", tables))
        report = Report(
            "Standardized CPUE index",
            trend_sentence(all_series),
            sections,
            model_text=describe_model(fitter, all_series),
        )
        cases = (FittedSeries(series, data.frame, fitter.specification) for series in all_series)
        return MethodResult(data.logbook, with_script(report, fitter, all_series), tuple(cases))

    @property
    def periods(self) -> Periods:
        return Periods(self.period)

    @property
    def first_month(self) -> int:
        return self.starting_month

    def _survey(self, logbook: Logbook) -> ColumnStats:
        """Kept while the logbook lives, since a form asks for its guide after every click."""
        key = (self.period, self.starting_month, self.subset)
        if logbook not in _SURVEYS or _SURVEYS[logbook][0] != key:
            # The survey holds a copy: holding the key itself would keep both alive for ever.
            _SURVEYS[logbook] = key, ColumnStats(ModelData.of(self.chosen_records(replace(logbook)), *key[:2]))
        return _SURVEYS[logbook][1]

    def guide(self, logbook: Logbook) -> Guide:
        try:
            self.verify(logbook)
            survey = self._survey(logbook)
            if not len(survey.data):
                raise InputError(
                    "No record has a usable catch, effort and date. Check the import and the cleaning steps."
                )
            if survey["period"].distinct < 2:
                comparable_totals(survey.data.frame, survey.data.periods)
            plan = make_plan(self, survey)
        except InputError as error:
            return Guide(fault=str(error))
        shown = {"formula": str(plan.formula), "presence_formula": str(plan.presence or "")}
        shown |= {"family": plan.distribution.title} if self.family == AUTOMATIC else {}
        terms = term_choices(plan.formula, survey, lambda formula: self._with_formula(formula, survey))
        hidden = frozenset() if plan.presence else frozenset({"presence_formula", "presence_effort"})
        return Guide(shown, hidden, plan.reasons, tuple(terms))

    def edited(self, logbook: Logbook, name: str, value: object) -> Self:
        if name == "formula" and str(value).strip():
            try:
                survey = self._survey(logbook)
                return self._with_formula(read_formula(str(value), survey.data), survey)
            except InputError:
                pass  # it is kept as typed, and the guide says what is wrong with it
        return super().edited(logbook, name, value)

    def _with_formula(self, formula: Formula, survey: ColumnStats) -> Self:
        """A left side that is just what the family would choose is not kept, so that it follows a change of family."""
        distribution = DISTRIBUTIONS[chosen_family(self, survey)[0]]
        bare = replace(formula, response="", offsets=())
        is_usual = not formula.response or with_response(formula, distribution, survey) == with_response(
            bare, distribution, survey
        )
        text = without_response(bare if formula.response else formula) if is_usual else str(formula)
        leaves_default = not self.formula.strip() and self.presence_effort == AUTOMATIC
        return replace(self, formula=text, presence_effort="yes" if leaves_default else self.presence_effort)
