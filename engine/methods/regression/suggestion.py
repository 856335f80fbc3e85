"""Suggest a model: the one that Leadline would choose, with its index beside the present one.

`choice` does the choosing, as it does for the default. Two tables are added for the reviewer. The families are
compared by blocked cross-validation, and the user's own terms and candidates are tried on top of the chosen ones.
"""

from dataclasses import dataclass, replace

from engine.diagnostics.diagnostic import Diagnostic, MethodFit, seed_setting
from engine.diagnostics.selection.cross_validation import assign_folds, compare_families
from engine.diagnostics.selection.forward import select_terms, selection_table
from engine.errors import InputError
from engine.index.reporting.alternatives import compare_runs
from engine.index.standardize import with_creep
from engine.messages import join_sentences, tr
from engine.methods.regression.choice import Choice, choose_model
from engine.methods.regression.editing import MODEL_SETTINGS, WrittenModel
from engine.methods.regression.formulas import read_formula
from engine.methods.regression.options import AUTOMATIC, BY_RECORDS, SuggestionOptions
from engine.methods.regression.plan import make_plan
from engine.methods.regression.remedies import write_fitted_model
from engine.methods.regression.starting import are_counts
from engine.methods.regression.trial import TrialFit
from engine.models import FormulaTerm, columns_of, term_label
from engine.progress import Progress
from engine.report import Column, Finding, Remedy, ReportPatch, Section, Table


@dataclass(frozen=True)
class ModelSuggestion(Diagnostic, SuggestionOptions):
    """Suggest a family and terms. The finding carries the settings of that model as its remedy."""

    key = "suggest"
    title = "The suggestion of a model"

    seed: int = seed_setting()

    def examine(self, fit: MethodFit, progress: Progress) -> ReportPatch:
        present = write_fitted_model(fit)
        choice = choose_model(self._leave_open(present).options, present.stats, progress.part(0, 0.5))
        tables = []
        if self.suggest != "family":
            choice, selection = self._try_further_terms(choice, present, progress.part(0.5, 0.7))
            tables.append(selection)
        if self.suggest != "terms" and choice.model.options.family != "binomial":
            tables.insert(0, self._cross_validate(choice, progress.part(0.7, 1)))

        indices = {fitted.series.name: {"Present": fitted.series.index} for fitted in fit.fitted_series}
        for series in choice.trial.all_series:
            indices.get(series.name, {})["Suggested"] = series.index
        title = "Index of the suggested model"
        caption = "What the suggested model would make of the index."
        index_table, figures = compare_runs("suggested_index", title, caption, indices, present.stats.data.periods)
        section = Section("model", "Model", (_settings_table(choice.model), *tables, index_table), tuple(figures))

        message = join_sentences(*choice.reasons)
        if _is_same_model(choice.model, present):
            return ReportPatch(
                (section,), (Finding("note", "suggestion-taken", message, "That is the present model."),)
            )
        remedy = Remedy("Use this model", choice.to_settings())
        advice = "The index is still that of the present model."
        return ReportPatch((section,), (Finding("note", "suggestion", message, advice, remedies=(remedy,)),))

    def _leave_open(self, present: WrittenModel) -> WrittenModel:
        """Leave to Leadline whatever is to be suggested. No other family is of presence alone, so a binomial stays."""
        family = present.options.family
        if self.suggest != "terms" and family != "binomial":
            family = AUTOMATIC
        if self.suggest == "family":
            return present.with_values(family=family, presence_formula="", automatic=BY_RECORDS)
        return present.with_values(**{**present.options.list_open_settings(), "family": family})

    def _try_further_terms(self, choice: Choice, present: WrittenModel, progress: Progress) -> tuple[Choice, Table]:
        """Add those of the user's terms that earn their place, and tabulate each that was tried."""
        chosen = choice.model
        data = chosen.stats.data
        further = [term for term in present.formula.terms if not self._is_covered(term, chosen)]
        if self.candidates.strip():
            further += read_formula(self.candidates, data).terms
        full = chosen.adding(" + ".join(map(term_label, further))) if further else chosen
        earlier = choice.trial.all_series
        parts = TrialFit.fit(full.options, chosen.stats, progress.part(0, 0.3).quietly(), earlier).parts

        model = chosen
        selections = []
        for name in dict.fromkeys(part.name for part in parts):
            kept = (chosen.presence or chosen.formula if name == "presence" else chosen.formula).terms
            same_parts = [part for part in parts if part.name == name]
            selection = select_terms(same_parts, kept, self.least_gain / 100, progress.part(0.3, 0.8))
            selections.append(selection)
            for term in selection.added:
                model = model.adding(term_label(term), "presence" if name == "presence" else "positive")
        table = selection_table(selections, self.least_gain / 100)
        if model is chosen:
            return choice, table
        added = dict.fromkeys(term_label(term) for selection in selections for term in selection.added)
        reason = tr("Of the terms that you offered, it keeps {terms:list}.", terms=added)
        trial = TrialFit.fit(model.options, model.stats, progress.part(0.8, 1).quietly(), earlier)
        return Choice(model, trial, (*choice.reasons, reason)), table

    @staticmethod
    def _is_covered(term: FormulaTerm, chosen: WrittenModel) -> bool:
        """Tell whether the chosen model has a term's columns already, in whatever form."""
        data = chosen.stats.data
        columns = set(data.source_columns(columns_of(term)))
        return any(columns <= set(data.source_columns(columns_of(other))) for other in chosen.formula.terms)

    def _cross_validate(self, choice: Choice, progress: Progress) -> Table:
        """Compare the families on blocks of records that are held out together.

        Records of one vessel in one year are alike, and would predict one another too well. So a block is a
        vessel-year, or failing that a month, or failing that a single record. No noise term could be predicted for it.
        """
        fitter = choice.trial.fitter
        base = fitter.specification
        model = choice.model.removing(lambda term: term[0].is_noise)
        by_family = {}
        for family in _list_families(model):
            plan = make_plan(model.with_family(family).options, model.stats)
            by_family[family] = replace(
                base, distribution=plan.distribution, formula=plan.formula, presence=plan.presence, creep=None
            )
        fitted_names = {series.name for series in choice.trial.all_series}
        frames = [with_creep(base, frame) for name, frame in fitter.records_by_series().items() if name in fitted_names]
        if not frames:
            raise InputError("No series is left to compare the families on.")
        records = fitter.data.frame
        noun = "records"
        within_year = records.index.to_series()
        for column, plural in (("month", "months"), ("vessel", "vessel-years")):
            if column in records and all(records[column].loc[frame.index].nunique() > 1 for frame in frames):
                noun = plural
                within_year = records[column]
        blocks = records.groupby([records["year"], within_year], observed=True, dropna=False).ngroup()
        folds = assign_folds(blocks, records["year"], self.folds, self.seed)
        return compare_families(by_family, frames, blocks, folds, noun, progress)


def _list_families(model: WrittenModel) -> list[str]:
    """List the families that can take the same records, since only their scores compare."""
    if model.stats.n_zeros and model.options.zeros == "keep":
        families = ["delta-lognormal", "delta-gamma", "tweedie"]
    else:
        families = ["lognormal", "gamma"]
    return [*families, "negative-binomial", "poisson"] if are_counts(model.stats) else families


def _is_same_model(first: WrittenModel, second: WrittenModel) -> bool:
    def describe(model: WrittenModel) -> list[object]:
        formulas = [model.formula, model.presence] if model.presence else [model.formula]
        others = [getattr(model.options, name) for name in MODEL_SETTINGS if not name.endswith("formula")]
        return [*({*formula.terms, *formula.noise} for formula in formulas), *others]

    return describe(first) == describe(second)


def _settings_table(model: WrittenModel) -> Table:
    columns = {"setting": Column("Setting"), "value": Column("Value")}
    settings = model.to_settings()
    rows = [(name, settings[name]) for name in ("automatic", *MODEL_SETTINGS)]
    texts = [(name, value if isinstance(value, str) else ", ".join(value)) for name, value in rows]
    caption = "The settings that give it."
    return Table.of("suggestion", "Suggested model", caption, columns, texts, discloses="summaries")
