"""Give each finding on a regression the changes of its model that would settle it.

The checks serve every method, and know nothing of this one's settings. So their remedies are added here, by code.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

import pandas as pd

from engine.diagnostics.checks.basis import double_basis
from engine.diagnostics.diagnostic import MethodFit
from engine.diagnostics.limits.groupings import list_groupings
from engine.diagnostics.limits.sharing import Sharing, measure_sharing
from engine.errors import InputError
from engine.logbook.texts import as_text
from engine.messages import tr, values_of
from engine.methods.base.account import MAX_UNUSABLE_SHARE
from engine.methods.base.data import ModelData
from engine.methods.base.subset import Condition
from engine.methods.regression.choice.sharing import add_noise_terms
from engine.methods.regression.column_stats import ColumnStats
from engine.methods.regression.editing import WrittenModel
from engine.methods.regression.options import RegressionOptions
from engine.methods.regression.places import list_place_trends
from engine.models import FormulaCall, FormulaTerm, term_label
from engine.report import Finding, Remedy

_MIN_CATCHES_IN_PERIOD = 10
_MIN_COVERAGE = 0.6  # the share of the periods in which a fleet must have that many, to bear an index of its own
_MAX_LEVELS_OFFERED = 2


def write_fitted_model(fit: MethodFit) -> WrittenModel:
    """Write out the model that a regression fitted, whether it was chosen, typed or left to the fixed rules."""
    options = fit.method.with_values(fit.report.chosen_settings)
    assert isinstance(options, RegressionOptions)
    data = ModelData.from_logbook(fit.logbook, options.period, options.starting_month)
    return WrittenModel.from_options(options, ColumnStats(data))


def add_remedies(fit: MethodFit, findings: tuple[Finding, ...]) -> tuple[Finding, ...]:
    """Return the findings, with remedies for each warning or problem that has none and for which some are known."""
    maker = _RemedyMaker(fit)
    findings = tuple(maker.excuse_blanks(item) if item.code == "unusable-records" else item for item in findings)
    return tuple(
        replace(finding, remedies=_list_remedies(maker, finding))
        if finding.level in ("warning", "problem") and finding.code in _MAKERS and not finding.remedies
        else finding
        for finding in findings
    )


def _list_remedies(maker: "_RemedyMaker", finding: Finding) -> tuple[Remedy, ...]:
    """List a finding's remedies, as far as the logbook has the columns to write them."""
    remedies = []
    with suppress(InputError):
        for remedy in _MAKERS[finding.code](maker, finding):
            remedies.append(remedy)
    return tuple(remedies)


def _has_label(label: str, term: FormulaTerm) -> bool:
    return term_label(term) == label


class _RemedyMaker:
    """Most public methods yield the remedies for one kind of finding, with the likeliest first."""

    def __init__(self, fit: MethodFit) -> None:
        self._fit = fit

    @cached_property
    def _model(self) -> WrittenModel:
        return write_fitted_model(self._fit)

    @cached_property
    def _sharing(self) -> list[Sharing]:
        data = self._model.stats.data
        groupings = list_groupings(data.frame, data.periods)
        return [item for fitted in self._fit.fitted_series for item in measure_sharing(fitted, groupings)]

    @cached_property
    def _years_with_catch(self) -> set[str]:
        all_totals = [fitted.series.totals for fitted in self._fit.fitted_series]
        return {period[:4] for totals in all_totals for period in totals["period"][totals["catch"] > 0]}

    def _offer(self, label: str, model: WrittenModel) -> Iterator[Remedy]:
        if model.options != self._model.options:
            yield Remedy(label, model.to_settings())

    def _separate(self, group: str) -> Iterator[Remedy]:
        """Offer a series for each fleet or gear if all are common, and otherwise to keep to one of the commonest.

        The best to keep to is the one that has enough catches in most periods.
        """
        frame = self._model.stats.data.frame
        with_catch = frame[frame["catch"].to_numpy() > 0]
        counts = pd.crosstab(with_catch[group], with_catch["period"]).reindex(frame[group].dropna().unique()).fillna(0)
        coverage = (
            (counts >= _MIN_CATCHES_IN_PERIOD).mean(axis=1).sort_index().sort_values(ascending=False, kind="stable")
        )
        if coverage.min() >= _MIN_COVERAGE and not self._model.options.series:
            yield Remedy(tr("Give each {group} an index of its own", group=group), {"series": group})
            return
        for level in coverage.index[coverage >= _MIN_COVERAGE][:_MAX_LEVELS_OFFERED]:
            label = tr("Keep to the {group} {level}", group=group, level=level)
            yield self._narrow(label, Condition(group, "=", (as_text(level),)))

    def _narrow(self, label: str, condition: Condition) -> Remedy:
        subset = self._fit.method.to_plain()["subset"]
        return Remedy(label, {"subset": "; ".join(filter(None, [subset, str(condition)]))})

    def excuse_blanks(self, finding: Finding) -> Finding:
        """Make a note of the records that Leadline itself chose to set aside, so as to allow for a column."""
        if finding.level != "warning" or not self._model.options.chosen_model:
            return finding
        n_unusable = len(self._fit.logbook) - len(self._model.stats.data)
        if n_unusable > MAX_UNUSABLE_SHARE * len(self._fit.logbook):
            return finding
        advice = "To leave out the column that they lack would harm the index more. The limits allow for their loss."
        return replace(finding, level="note", advice=advice)

    def choose_model(self, _: Finding) -> Iterator[Remedy]:
        if not self._fit.report.chosen_settings:
            yield Remedy("Let Leadline choose the model", self._model.options.list_open_settings())

    def simplify(self, finding: Finding) -> Iterator[Remedy]:
        """Offer random vessels, and a family with one part, which both ask less of the records."""
        yield from self.choose_model(finding)
        yield from self.make_vessels_random(finding)
        if self._model.presence:
            yield from self._offer("Use the family Tweedie", self._model.with_family("tweedie"))

    def use_own_scatter(self, finding: Finding) -> Iterator[Remedy]:
        yield from self.choose_model(finding)
        if not self._model.options.is_clustered:
            yield from self._offer("Take the limits from the scatter", self._model.with_values(cluster="record"))

    def keep_zeros(self, _: Finding) -> Iterator[Remedy]:
        settings = self._model.with_family("tweedie").to_settings()
        yield Remedy("Keep the zeros", settings | {"zeros": "keep"})

    def allow_for_sharing(self, _: Finding) -> Iterator[Remedy]:
        model = add_noise_terms(self._model, [item for item in self._sharing if not item.grouping.place])
        if model.options != self._model.options and model.options.cluster != "record":
            model = model.with_values(cluster="none")
        yield from self._offer("Allow for what the records share", model)

    def replace_clusters(self, _: Finding) -> Iterator[Remedy]:
        model = add_noise_terms(self._model, [item for item in self._sharing if not item.grouping.place])
        yield from self._offer("Use random effects in place of clusters", model.with_values(cluster="none"))

    def allow_for_months(self, _: Finding) -> Iterator[Remedy]:
        if "month" in self._model.stats:
            terms = "(1 | year:month)" if "month" in self._model.columns else "month + (1 | year:month)"
            yield from self._offer("Allow for good and bad months", self._model.adding(terms))

    def allow_for_effort(self, _: Finding) -> Iterator[Remedy]:
        yield from self._offer("A longer haul fishes less well: allow for it", self._model.adding("log(effort)"))

    def let_trend_differ(self, finding: Finding) -> Iterator[Remedy]:
        group = finding.values.get("group", "area")
        model = self._model
        if group == "area":
            if by_place := [item for item in self._sharing if item.grouping.place]:
                safest = list_place_trends(self._fit.fitted_series, by_place, model.stats)
                trend = next(trend for trend in safest if not trend.can_extrapolate)
                keeps_averaging = model.options.averaging != "records"
                yield from self._offer("Let the trend differ by place", trend.apply(model, keeps_averaging))
            return
        yield from self._separate(group)
        if not model.has_noise({"year", group}):
            yield from self._offer("Keep one index, with wider limits", model.adding(f"(1 | year:{group})"))

    def make_vessels_fixed(self, _: Finding) -> Iterator[Remedy]:
        yield from self._offer("Give each vessel its own effect", self._model.with_fixed("vessel"))

    def make_vessels_random(self, _: Finding) -> Iterator[Remedy]:
        yield from self._offer("Take the vessels as alike on average", self._model.with_random("vessel"))

    def link_by_assumption(self, finding: Finding) -> Iterator[Remedy]:
        term = finding.values.get("term", "")
        if term in self._model.stats and self._model.has_fixed(term):
            label = tr("Take one {column} to be as good as another, on average", column=term)
            yield from self._offer(label, self._model.with_random(term))
        else:
            yield from self.choose_model(finding)
            for label in finding.values.get("terms", ()):
                without = self._model.removing(partial(_has_label, label))
                yield from self._offer(tr("Leave out {term}", term=label), without)

    def allow_for_vessel_years(self, _: Finding) -> Iterator[Remedy]:
        yield from self._offer("Allow for vessels' good and bad years", self._model.adding("(1 | year:vessel)"))

    def split_at_weak_link(self, finding: Finding) -> Iterator[Remedy]:
        yield from self.allow_for_vessel_years(finding)
        year = str(values_of(finding.values["periods"][0])["period"])[:4]
        breaks = (*self._model.options.breaks, year)
        n_earlier = sum(other < year for other in self._years_with_catch)
        if min(n_earlier, len(self._years_with_catch) - n_earlier) > 1:
            yield Remedy(tr("Start a new series in {year}", year=year), {"breaks": breaks})

    def leave_out_vessel(self, finding: Finding) -> Iterator[Remedy]:
        vessel = finding.values["level"]
        if vessel in self._model.stats.data.logbook.records["vessel"].cat.categories:
            yield self._narrow(tr("Leave out vessel {vessel}", vessel=vessel), Condition("vessel", "!=", (vessel,)))
        yield from self.allow_for_vessel_years(finding)

    def leave_out_years(self, finding: Finding) -> Iterator[Remedy]:
        """Offer to leave out the years that a finding names, if two remain and no other series would lose them."""
        options = self._model.options
        periods = finding.values.get("periods") or [finding.values["year"]]
        years = [str(values_of(period).get("period", period)) for period in periods]  # some come with their counts
        remaining = self._years_with_catch - set(years)
        are_calendar_years = options.period == "year" and options.starting_month == 1
        if are_calendar_years and not options.series and len(remaining) > 1:
            yield self._narrow(tr("Leave out {years:list 3}", years=years), Condition("year", "!=", tuple(years)))

    def narrow_limits(self, finding: Finding) -> Iterator[Remedy]:
        yield from self.leave_out_years(finding)
        for group in ("fleet", "gear"):
            if self._model.has_noise({"year", group}):
                yield from self._separate(group)
        yield from self.simplify(finding)

    def enlarge_smooths(self, finding: Finding) -> Iterator[Remedy]:
        sizes = {smooth.values["term"]: double_basis(smooth.values["df"]) for smooth in finding.values["smooths"]}

        def enlarge(call: FormulaCall) -> FormulaCall:
            return replace(call, k=(sizes[str(call)],)) if str(call) in sizes else call

        yield from self._offer("Let the smooths bend more", self._model.replacing(enlarge))

    def split_by_species(self, _: Finding) -> Iterator[Remedy]:
        yield Remedy("Give each species an index of its own", {"series": "species"})


_MAKERS: dict[str, Callable[[_RemedyMaker, Finding], Iterator[Remedy]]] = {
    **dict.fromkeys(
        ("counts-as-rate", "effort-ignored", "period-smoothed", "presence-without-period", "empty-cells", "aliased"),
        _RemedyMaker.choose_model,
    ),
    **dict.fromkeys(
        ("not-converged", "separation", "period-at-limit", "period-without-estimate"), _RemedyMaker.simplify
    ),
    **dict.fromkeys(
        ("overdispersed", "uneven-spread", "family-misfit", "zeros-misfit", "power-at-limit"),
        _RemedyMaker.use_own_scatter,
    ),
    **dict.fromkeys(("records-alike", "bootstrap-wider", "fleet-test-narrow"), _RemedyMaker.allow_for_sharing),
    **dict.fromkeys(("few-clusters", "clusters-too-narrow"), _RemedyMaker.replace_clusters),
    **dict.fromkeys(("part-year", "few-records", "thin-period", "period-all-zero"), _RemedyMaker.leave_out_years),
    **dict.fromkeys(("trend-differs", "extrapolated"), _RemedyMaker.let_trend_differ),
    "wide-limits": _RemedyMaker.narrow_limits,
    "runs-in-time": _RemedyMaker.allow_for_months,
    "zeros": _RemedyMaker.keep_zeros,
    "rows-not-averaged": _RemedyMaker.make_vessels_random,
    "effort-not-proportional": _RemedyMaker.allow_for_effort,
    "fleet-drifts": _RemedyMaker.make_vessels_fixed,
    "periods-not-linked": _RemedyMaker.link_by_assumption,
    "weak-link": _RemedyMaker.split_at_weak_link,
    "vessel-decides": _RemedyMaker.leave_out_vessel,
    "basis-too-small": _RemedyMaker.enlarge_smooths,
    "several-species": _RemedyMaker.split_by_species,
}
