"""Suggest a model: compare the families with every candidate term, then choose the terms under the best."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from engine.diagnostics.diagnostic import Diagnostic, MethodFit, seed_setting
from engine.diagnostics.selection.cross_validation import Contest, compare_families, folds_of
from engine.diagnostics.selection.forward import Selection, select_terms, selection_table
from engine.errors import InputError
from engine.index.parts import DISTRIBUTIONS
from engine.index.reporting.alternatives import compare_runs
from engine.index.standardize import Specification, fit_parts, standardize, with_creep
from engine.methods.base.data import ModelData
from engine.methods.regression.choices import without_response
from engine.methods.regression.column_stats import ColumnStats
from engine.methods.regression.defaults import DefaultTerms
from engine.methods.regression.fitting import Fitter
from engine.methods.regression.options import RegressionOptions, SuggestionOptions
from engine.methods.regression.plan import ModelPlan, make_plan, read_formula, suits_effort
from engine.models import Formula, FormulaTerm, columns_of, term_label
from engine.progress import Progress
from engine.report import Column, Figure, Finding, Remedy, ReportPatch, Section, Table
from engine.wording import listed, percent

_CLEARLY = 2  # standard errors by which another family must predict better than the present one


@dataclass(frozen=True)
class ModelSuggestion(Diagnostic, SuggestionOptions):
    """Suggest a family and terms. The finding carries the settings of that model as its remedy."""

    key = "suggest"
    title = "The suggestion of a model"

    seed: int = seed_setting()

    def examine(self, fit: MethodFit, progress: Progress) -> ReportPatch:
        assert isinstance(fit.method, RegressionOptions)  # no other method offers it
        return suggest_model(fit.method, fit, self, progress)


def suggest_model(
    options: RegressionOptions, fit: MethodFit, request: ModelSuggestion, progress: Progress
) -> ReportPatch:
    survey = ColumnStats(ModelData.of(fit.logbook, options.period, options.starting_month))
    present = make_plan(options, survey)
    wide = _widened(options, request, present, survey)
    plans = {
        name: make_plan(replace(wide, family=name), survey) for name in _families(options, request, present, survey)
    }
    fitter = Fitter.of(wide, next(iter(plans.values())), survey.data, progress.part(0, 0))
    fitted = {case.series.name for case in fit.fitted_series}
    frames = {name: with_creep(fitter.specification, rows) for name, rows in fitter.frames().items() if name in fitted}
    if not frames:
        raise InputError("The candidate terms leave no series to fit. Offer fewer.")
    families = {
        name: replace(
            fitter.specification, distribution=p.distribution, formula=p.formula, presence=p.presence, creep=None
        )
        for name, p in plans.items()
    }
    tables, sentences, family = [], [], next(iter(plans))
    if len(families) > 1:
        contest = _contest(fitter, families, list(frames.values()), request, progress.part(0, 0.55))
        family, sentence = _best_family(contest.table.frame.set_index("family"), present.family)
        tables, sentences, fits = [contest.table], [sentence], contest.fits[family]
    else:
        fits = [fit_parts(families[family], rows, progress.part(0, 0).quietly())[0] for rows in frames.values()]

    chosen = families[family]
    if request.suggest != "family":
        selections, least = [], request.least_gain / 100
        for name, share in progress.part(0.55 * bool(tables), 0.92).each(("presence", "positive", "all")):
            if parts := [part for own in fits for part in own if part.name == name]:
                selections.append(found := select_terms(parts, survey.data.periods, least, share))
                key = "presence" if name == "presence" else "formula"
                chosen = replace(chosen, **{key: parts[0].model.formula.with_terms(sorted(found.terms, key=len))})  # type: ignore[arg-type]
        tables.append(selection_table(selections, least))
        sentences += [_on_terms(found, least, survey) for found in selections]
        sentences += ["In brackets is the share of the deviance that each adds."] * any(s.gains for s in selections)
    settings = _settings(wide, family, chosen, survey)
    table, figures = _beside_present(chosen, frames, fit, progress.part(0.92, 1, "Fitting the suggested model"))
    is_same = family == present.family and _terms(chosen.formula, chosen.presence) == _terms(*present.formulas[::-1])
    advice = "That is the present model." if is_same else "The index is still that of the present model."
    columns = {"setting": Column("Setting"), "value": Column("Value")}
    tables = [
        Table.of(
            "suggestion",
            "Suggested model",
            "The settings that give it.",
            columns,
            settings.items(),
            discloses="summaries",
        ),
        *tables,
    ]
    code, message = "suggestion-taken" if is_same else "suggestion", " ".join(sentences) or "The family is kept."
    finding = Finding("note", code, message, advice, remedy=None if is_same else Remedy("Use this model", settings))
    return ReportPatch((Section("model", "Model", (*tables, table), tuple(figures)),), (finding,))


def _terms(formula: Formula, presence: Formula | None = None) -> list[set[FormulaTerm]]:
    return [set(each.terms) for each in (formula, presence) if each]


def _text(formula: Formula) -> str:
    """Without a left side or offset that any family would supply by itself."""
    if [str(offset) for offset in formula.offsets] == ["log(effort)"] or formula.response != "catch":
        return without_response(replace(formula, offsets=()))
    return str(formula)


def _usual(survey: ColumnStats, for_presence: bool) -> tuple[FormulaTerm, ...]:
    default = DefaultTerms(survey)
    terms = [*default.for_presence()[0], *["log(effort)"] * suits_effort(survey)] if for_presence else default.terms
    return read_formula(" + ".join(terms), survey.data).terms


def _widened(
    options: RegressionOptions, request: ModelSuggestion, present: ModelPlan, survey: ColumnStats
) -> RegressionOptions:
    """With every candidate: the model's own terms, those offered, and the usual ones for the columns left over."""
    offered = read_formula(request.candidates, survey.data).terms if request.candidates.strip() else ()

    def widen(formula: Formula, for_presence: bool) -> Formula:
        terms = [*formula.terms, *offered * (request.suggest != "family")]
        taken = set(survey.data.sources_of(columns_of(*terms)))
        usual = _usual(survey, for_presence) if request.suggest != "family" else ()
        return formula.with_terms(
            [*terms, *(t for t in usual if not taken & set(survey.data.sources_of(columns_of(t))))]
        )

    presence = widen(present.presence or present.formula, for_presence=True)
    formula = widen(present.formula, for_presence=present.family == "binomial")
    return replace(options, formula=_text(formula), presence_formula=without_response(replace(presence, offsets=())))


def _families(
    options: RegressionOptions, request: ModelSuggestion, present: ModelPlan, survey: ColumnStats
) -> list[str]:
    """Those that can take the same records. Count families are offered only for counts."""
    if request.suggest == "terms" or present.family == "binomial":
        return [present.family]
    has_zeros, catch = survey.zeros and options.zeros == "keep", survey.data.numbers("catch")
    unit = survey.data.logbook.units.get("catch")
    are_counts = unit == "number" or (unit is None and not (catch % 1).any())
    names = ["delta-lognormal", "delta-gamma", "tweedie"] if has_zeros else ["lognormal", "gamma"]
    counts = ["negative-binomial", "poisson"]
    return [*names, *(name for name in counts if are_counts or name == present.family)]


def _contest(
    fitter: Fitter,
    families: dict[str, Specification],
    frames: list[pd.DataFrame],
    request: ModelSuggestion,
    progress: Progress,
) -> Contest:
    records = fitter.data.frame

    def varies(name: str) -> bool:
        """Within each series: a block must not be a whole year of one."""
        return name in records and all(records[name].loc[frame.index].nunique() > 1 for frame in frames)

    key = next(filter(varies, ("vessel", "month")), "")
    keys = [records["year"], records[key] if key else records.index]
    blocks = records.groupby(keys, observed=True, dropna=False).ngroup()
    noun = {"vessel": "vessel-years", "month": "months"}.get(key, "records")
    folds = folds_of(blocks, records["year"], request.folds, request.seed)
    return compare_families(families, frames, blocks, folds, noun, progress)


def _best_family(frame: pd.DataFrame, present: str) -> tuple[str, str]:
    frame = frame.dropna(subset="score")
    best, titles = frame.index[0], {name: DISTRIBUTIONS[name].title for name in frame.index}
    rivals = listed(titles[name] for name in frame.index[1:])
    if present in frame.index[1:] and -frame["score_change"][present] < _CLEARLY * frame["score_se"][present]:
        return (
            present,
            f"The family stays {titles[present]}: {titles[best]} predicted unseen records no better, within chance.",
        )
    opening = f"{titles[best]} predicted records that it had not seen " + (
        f"better than {rivals}" if rivals else "best"
    )
    kin = frame[frame["kind"] == frame["kind"][best]]
    if len(kin) < 2:
        return best, f"{opening}."
    lowest = kin["aic"].idxmin()
    return best, f"{opening}, " + ("and the AIC agrees." if lowest == best else f"though AIC prefers {titles[lowest]}.")


def _on_terms(found: Selection, least: float, survey: ColumnStats) -> str:
    def named(terms: Iterable[FormulaTerm]) -> str:
        return listed(f"{_words(term, survey)} ({percent(max(found.gains[term], 0))})" for term in terms)

    subject = {"presence": "whether anything is caught", "positive": "the size of a catch"}.get(found.part, "the catch")
    tried = [term for term, gain in found.gains.items() if gain == gain]
    added, left = [term for term in found.terms if term in tried], [term for term in tried if term not in found.terms]
    sentence = f"For {subject}, it keeps {named(added)}" if added else f"For {subject}, no term explains enough"
    small = [term for term in left if found.gains[term] < least]
    if costly := [term for term in left if term not in small]:
        sentence += f"; it leaves out {named(costly)}, for explaining no more than chance would (by AIC)"
    return sentence + (f"; it leaves out {named(small)}, for adding too little." if small and added else ".")


def _words(term: FormulaTerm, survey: ColumnStats) -> str:
    columns = survey.data.sources_of(columns_of(term))
    return "position" if columns == ["latitude", "longitude"] else columns[0] if len(columns) == 1 else term_label(term)


def _settings(wide: RegressionOptions, family: str, chosen: Specification, survey: ColumnStats) -> dict[str, str]:
    """Terms that lost stay among the candidates, so that the same choice is made again."""
    every = read_formula(wide.formula, survey.data).terms
    others: Sequence[FormulaTerm] = [
        t for t in every if t not in _usual(survey, False) and t not in chosen.formula.terms
    ]
    return {
        "family": family,
        "formula": _text(chosen.formula),
        "presence_formula": without_response(chosen.presence) if chosen.presence else "",
        "presence_effort": "no",
        "candidates": " + ".join(map(term_label, others)),
    }


def _beside_present(
    chosen: Specification, frames: dict[str, pd.DataFrame], fit: MethodFit, progress: Progress
) -> tuple[Table, list[Figure]]:
    runs = {case.series.name: {"Present": case.series.index} for case in fit.fitted_series}
    for (name, rows), share in progress.each(list(frames.items())):
        try:
            runs[name]["Suggested"] = standardize(name, chosen, rows, share.quietly()).index
        except InputError:
            continue
    caption = "What the suggested model would make of the index."
    return compare_runs("suggested_index", "Index of the suggested model", caption, runs, chosen.periods)
