"""Draw the effect of each term: points for a factor, a curve for a number, a map or surface for two numbers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from engine.arithmetic.expression import as_numbers
from engine.geo.coast import clip_coast
from engine.index.parts import ONLY_PART, ModelPart
from engine.index.places import POSITION, PROJECTED
from engine.index.reporting.effect_axes import EffectAxis, cross_axes
from engine.index.reporting.figures import effect_limits_to_plot, effects_to_plot, no_effect_rule
from engine.index.series import Series
from engine.logbook.texts import as_text
from engine.messages import join_sentences, tr
from engine.models import Effect, FormulaCall, Variable, variables_of
from engine.progress import Progress
from engine.report import WHOLE, Band, Figure, Layer, Line, Points, Raster, Scope
from engine.wording import bracketed

_MAX_NAMED_LEVELS = 40  # that can be labelled along an axis
_MAX_LEVELS_ALONG_LINES = 120
_MAX_DRAWN_LEVELS = 1000
_MAX_LINES = 8
_MAX_BANDS = 3
_MAX_PANELS = 40
_CURVE_POINTS = 120
_SURFACE_PIXELS = 140  # along each side
_SURFACE_REACH = 0.03  # a surface is shown this far from a record, as a share of its longer side
_COLOURED_SHARE = 0.98  # of the fished pixels, which lie within the range of the colours
_MIN_COLOUR_RANGE = 0.05
_TIME_COLUMNS = frozenset({"year", "quarter", "month"})
_EFFECT_LABELS = {
    "log": "Relative catch rate",
    "logit": "Relative odds of a catch",
    "identity": "Difference in catch rate",
}


def draw_effects(
    series: Series, units: Mapping[str, str], progress: Progress, meanings: Mapping[str, str] | None = None
) -> Iterator[Figure]:
    """Draw the effects in each part, taking together the terms that have the same variables.

    The period alone is left out, since the index is its figure, unless there are two parts. `meanings` has the words
    for columns that a method made up.
    """
    for part, part_progress in progress.each(series.parts):
        for variables, _ in part_progress.each(_distinct_variables(part)):
            is_period = all(
                isinstance(variable, FormulaCall) and variable.columns <= series.periods.columns
                for variable in variables
            )
            if not is_period or len(series.parts) > 1:
                yield from _EffectPlotter(series, part, variables, units, meanings or {}).draw()


def find_near_records(
    counts: np.ndarray, x: np.ndarray, y: np.ndarray, is_map: bool, reach: float = _SURFACE_REACH
) -> np.ndarray:
    """Mark the points of a grid that lie within `reach`, as a share of its longer side, of one that has records."""
    sides = np.array([np.ptp(y), np.ptp(x) * np.cos(np.radians(y.mean()))]) if is_map else np.ones(2)
    pixel_sizes = np.maximum(sides / (sides.max() or 1), 1e-3) / counts.shape
    return ndimage.distance_transform_edt(counts == 0, pixel_sizes) <= reach


def _distinct_variables(part: ModelPart) -> list[Sequence[Variable]]:
    """List each set of variables once, at the place of its last term, and in the order that its first term has."""
    by_set: dict[frozenset[Variable], Sequence[Variable]] = {}
    for term in part.model.terms[1:]:
        variables = variables_of(term)
        key = frozenset(variables)
        by_set[key] = by_set.pop(key, variables)
    return list(by_set.values())


def _capitalize_first(text: str) -> str:
    return text[:1].upper() + text[1:]


class _EffectPlotter:
    """Draw the joint effect of one set of variables in one part of a model."""

    def __init__(
        self,
        series: Series,
        part: ModelPart,
        variables: Sequence[Variable],
        units: Mapping[str, str],
        meanings: Mapping[str, str],
    ) -> None:
        self._series = series
        self._part = part
        self._units = units
        self._meanings = meanings
        self._effect = Effect(part.model, variables)
        self._records = part.model.frame[part.model.is_fitted]
        self._factors = [variable for variable in variables if isinstance(variable, FormulaCall)]
        self._numbers = [variable for variable in variables if isinstance(variable, str)]
        self._is_ratio = part.link != "identity"
        first_two = set(self._numbers[:2])
        is_projected = series.places is not None and series.places.projects
        self._is_map = first_two == POSITION or (is_projected and first_two == PROJECTED)

    def draw(self) -> Iterator[Figure]:
        if not self._numbers:
            return self._draw_factors()
        if len(self._numbers) == 1:
            return self._draw_curves()
        return self._draw_surfaces()

    def _draw_factors(self) -> Iterator[Figure]:
        """Draw an interaction as lines along the factor with most levels, if that is legible, and else draw points."""
        axes = {call: EffectAxis.of_factors([call], self._records) for call in self._factors}
        longest = max(axes, key=lambda call: len(axes[call]))
        others = [call for call in self._factors if call != longest]
        if others and len(axes[longest]) <= _MAX_LEVELS_ALONG_LINES:
            lines = EffectAxis.of_factors(others, self._records)
            if len(lines) <= _MAX_LINES:
                yield self._draw_interaction(longest, axes[longest], lines)
                return
        yield from self._draw_points()

    def _draw_interaction(self, factor: FormulaCall, axis: EffectAxis, lines: EffectAxis) -> Figure:
        rows, counts = cross_axes(lines, axis)
        has_records = counts > 0
        effects = np.full(counts.shape, np.nan)
        effects[has_records] = self._effect.values(rows[has_records.ravel()], counts[has_records])
        x = np.arange(len(axis), dtype=float)
        layers = [
            Line(x, effects_to_plot(self._part, effects[line]), name, colour=line, markers=True)
            for line, name in enumerate(lines.names)
        ]
        figure = self._figure(self._factor_label([factor]), layers, "Combinations without records are left out.")
        return replace(figure, x_names=tuple(axis.names))

    def _draw_points(self) -> Iterator[Figure]:
        axis = EffectAxis.of_factors(self._factors, self._records)
        counts = np.bincount(axis.codes)
        effects = self._effect.values(axis.rows, counts)
        errors = self._effect.standard_errors(axis.rows, counts)
        if np.isnan(effects).all():
            return
        middle = effects_to_plot(self._part, effects)
        lower, upper = effect_limits_to_plot(self._part, effects, errors)
        x = np.arange(len(axis), dtype=float)
        label = self._factor_label(self._factors)
        if len(axis) <= (_MAX_DRAWN_LEVELS if self._has_ordered_levels() else _MAX_NAMED_LEVELS):
            figure = self._figure(label, [Points(x, middle, lower, upper)], "Bars are 95% limits.")
            yield replace(figure, x_names=tuple(axis.names), whole_x=True)
        else:
            ranks = np.linspace(0, len(axis) - 1, min(len(axis), _MAX_DRAWN_LEVELS)).round().astype(int)
            order = np.argsort(effects)[ranks]
            ranked = Points(x[ranks] + 1, middle[order], lower[order], upper[order])
            label = tr("{factor}, from lowest effect to highest", factor=label)
            remark = "Bars are 95% limits. The coefficients name each."
            if len(ranks) < len(axis):
                remark = join_sentences(remark, tr("{count:,} are drawn, evenly through the ranks.", count=len(ranks)))
            figure = self._figure(label, [ranked], remark)
            yield replace(figure, whole_x=True)

    def _draw_curves(self) -> Iterator[Figure]:
        number = self._numbers[0]
        axis = EffectAxis.of_number(number, self._records, _CURVE_POINTS)
        lines, among, remark = self._commonest_levels(_MAX_LINES)
        rows, counts = cross_axes(lines, axis.for_records(among))
        effects = self._effect.values(rows, counts.ravel()).reshape(counts.shape)
        errors = self._effect.standard_errors(rows, counts.ravel()).reshape(counts.shape)
        if np.isnan(effects).all():
            return
        is_before_records = counts.cumsum(axis=1) == 0
        is_after_records = counts[:, ::-1].cumsum(axis=1)[:, ::-1] == 0
        effects[is_before_records | is_after_records] = np.nan
        has_bands = len(lines) <= _MAX_BANDS
        layers: list[Layer] = []
        for line, name in enumerate(lines.names):
            if has_bands:
                lower, upper = effect_limits_to_plot(self._part, effects[line], errors[line])
                layers.append(Band(axis.values, lower, upper, colour=line))
            layers.append(Line(axis.values, effects_to_plot(self._part, effects[line]), name, colour=line))
        if has_bands:
            remark = "Shading shows the 95% limits."
        yield self._figure(self._number_label(number), layers, remark)

    def _draw_surfaces(self) -> Iterator[Figure]:
        """Draw a surface for each level of the factors, and for each third of any further number."""
        x_name, y_name = ("longitude", "latitude") if self._is_map else self._numbers[:2]
        panels, among, remark = self._commonest_levels(_MAX_PANELS)
        x = EffectAxis.of_number(x_name, self._records, _SURFACE_PIXELS, 2 * _SURFACE_REACH).for_records(among)
        y = EffectAxis.of_number(y_name, self._records, _SURFACE_PIXELS, 2 * _SURFACE_REACH).for_records(among)
        for name in self._numbers[2:]:
            panels = panels.split_by_tertiles(name, as_numbers(self._records[name])[among])
        surfaces, counts = self._evaluate_surfaces(panels, x, y)
        if np.isnan(surfaces).all():
            return
        reach = max(float(np.nanquantile(np.abs(surfaces[counts > 0]), _COLOURED_SHARE)), _MIN_COLOUR_RANGE)
        coast = [clip_coast(x.values[0], x.values[-1], y.values[0], y.values[-1])] if self._is_map else []
        remark = join_sentences("It is blank far from any record.", remark)
        # Any two numbers may be coordinates of the logbook's own, unless one of them is a time.
        is_over_time = bool(_TIME_COLUMNS & {x_name, y_name})
        for position, (name, surface) in enumerate(zip(panels.names, surfaces, strict=True)):
            raster = Raster(x.values, y.values, surface, reach, _EFFECT_LABELS[self._part.link], is_log=self._is_ratio)
            yield replace(
                self._figure(self._number_label(x_name), [], remark, panel=name),
                y_label=self._number_label(y_name),
                layers=(raster, *coast),
                log_y=False,
                is_map=self._is_map,
                discloses="summaries" if is_over_time else "places",
                scope=self._scope_of_panel(panels, position),
                axes=(x_name, y_name),
            )

    def _evaluate_surfaces(self, panels: EffectAxis, x: EffectAxis, y: EffectAxis) -> tuple[np.ndarray, np.ndarray]:
        """Return the effect, which is NaN far from any record, and the number of records, by panel, y and x."""
        rows, counts = cross_axes(panels, y, x)
        is_near = np.array([find_near_records(panel, x.values, y.values, self._is_map) for panel in counts])
        rows = rows[is_near.ravel()]
        if self._is_map and self._series.places:
            rows = self._series.places.add_coordinates_unwrapped(rows)
        surfaces = np.full(counts.shape, np.nan)
        surfaces[is_near] = self._effect.values(rows, counts[is_near])
        return surfaces, counts

    def _scope_of_panel(self, panels: EffectAxis, position: int) -> Scope:
        """Return the scope of the records that have one panel's level of each factor that is a column as it stands."""
        columns = [column for call in self._factors if call.function != "bin" for column in call.columns]
        return self._series.scope.narrowed({column: as_text(panels.rows[column].iloc[position]) for column in columns})

    def _commonest_levels(self, count: int) -> tuple[EffectAxis, np.ndarray, str]:
        """Return an axis of at most `count` levels, the records that have one, and a remark if some are left out."""
        all_levels = EffectAxis.of_factors(self._factors, self._records)
        axis, among = all_levels.keep_commonest(count)
        if len(all_levels) <= count:
            return axis, among, ""
        remark = tr(
            "Only the {count} of {total:,} levels with most records are shown.", count=count, total=len(all_levels)
        )
        return axis, among, remark

    def _has_ordered_levels(self) -> bool:
        """Tell whether the effect is of one factor that is made from a number or is the period."""
        factor, *others = self._factors
        return not others and (bool(factor.function) or factor.columns <= self._series.periods.columns)

    def _figure(self, x_label: str, layers: Sequence[Layer], remark: str, panel: str = "") -> Figure:
        qualifiers = []
        if self._series.name != WHOLE:
            qualifiers.append(self._series.name)
        if self._part.name != ONLY_PART:
            qualifiers.append(self._part.name)
        numbers = ["position", *self._numbers[2:]] if self._is_map else self._numbers
        subjects = [*map(self._describe, numbers), *map(self._describe, self._factors)]
        name = "-".join(["effect", *qualifiers, *self._numbers, *map(str, self._factors)])
        title: str = tr("Effect of {subjects:list}", subjects=subjects)
        if panel:
            name = f"{name}-{panel}"
            title = f"{title}: {panel}"
        caption = tr("The model's {terms}, relative to the average record.", terms=" + ".join(self._effect.labels))
        return Figure(
            name,
            title + bracketed(", ".join(qualifiers)),
            x_label=x_label,
            y_label=_EFFECT_LABELS[self._part.link],
            layers=(no_effect_rule(self._part), *layers),
            caption=join_sentences(caption, remark),
            log_y=self._is_ratio,
            discloses="summaries",
        )

    def _factor_label(self, calls: Sequence[FormulaCall]) -> str:
        return _capitalize_first(" × ".join(map(self._describe, calls)))

    def _number_label(self, name: str) -> str:
        return _capitalize_first(self._describe(name)) + bracketed(self._units.get(name))

    def _describe(self, variable: Variable) -> str:
        """Name a variable as the reader knows it."""
        if isinstance(variable, str):
            return self._meanings.get(variable, variable)
        argument = variable.arguments[0]
        name = self._describe(argument.name or str(argument))
        if variable.function == "bin":
            return tr("{variable} in classes of {size:number}", variable=name, size=variable.size)
        return name
