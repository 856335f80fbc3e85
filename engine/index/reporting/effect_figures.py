"""A figure for each term: points for a factor, a curve for a number, a map or surface for two numbers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import ndimage

from engine.arithmetic.expression import numbers_in
from engine.geo.coast import coast_within
from engine.index.estimate import Z
from engine.index.parts import ModelPart
from engine.index.places import POSITION, PROJECTED
from engine.index.series import Series
from engine.logbook.texts import as_text
from engine.models import Effect, FormulaCall, Variable, examples_of, variables_of
from engine.progress import Progress
from engine.report import Band, Figure, Layer, Line, Points, Raster, Rule, Scope
from engine.wording import bracketed, listed, plain_number

_MOST_NAMED = 40  # levels that can be labelled along an axis
_MOST_LINES = 8
_MOST_PANELS = 40
_PIXELS = 140
_NEAR = 0.03  # a surface is shown this far from a record, as a share of its longer side


def effect_figures(
    series: Series, units: Mapping[str, str], progress: Progress, meanings: Mapping[str, str] | None = None
) -> Iterator[Figure]:
    """The period alone is left out, unless there are two parts: the index is its figure.

    `meanings` has the words for columns that a method made up.
    """
    for part, share in progress.each(series.parts):
        groups = {frozenset(variables): variables for variables in map(variables_of, reversed(part.model.terms[1:]))}
        for variables, _ in share.each(list(groups.values())[::-1]):
            is_period = all(isinstance(v, FormulaCall) and v.columns <= series.periods.columns for v in variables)
            if not is_period or len(series.parts) > 1:
                yield from _Drawing(series, part, variables, units, meanings or {}).figures()


def near_records(counts: np.ndarray, x: np.ndarray, y: np.ndarray, is_map: bool, reach: float = _NEAR) -> np.ndarray:
    """The points of a grid that lie within `reach`, as a share of its longer side, of one that has records."""
    sides = np.array([np.ptp(y), np.ptp(x) * np.cos(np.radians(y.mean()))]) if is_map else np.ones(2)
    steps = np.maximum(sides / (sides.max() or 1), 1e-3) / counts.shape
    return ndimage.distance_transform_edt(counts == 0, steps) <= reach


def _capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


@dataclass(frozen=True, eq=False)
class _Axis:
    """Where a variable is evaluated, and the position along it of each record."""

    label: str
    rows: pd.DataFrame
    codes: np.ndarray
    names: list[str]  # none for a number

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def values(self) -> np.ndarray:
        return self.rows.iloc[:, 0].to_numpy()


class _Drawing:
    def __init__(
        self,
        series: Series,
        part: ModelPart,
        variables: Sequence[Variable],
        units: Mapping[str, str],
        meanings: Mapping[str, str],
    ) -> None:
        self._series, self._part, self._units, self._meanings = series, part, units, meanings
        self._effect = Effect(part.model, variables)
        self._records = part.model.frame[part.model.fitted]
        self._factors = [variable for variable in variables if isinstance(variable, FormulaCall)]
        self._numbers = [variable for variable in variables if isinstance(variable, str)]
        places = series.places
        coordinates = [POSITION, *([PROJECTED] if places and places.projects else [])]
        self._is_map = set(self._numbers[:2]) in coordinates
        shown = ["position", *self._numbers[2:]] if self._is_map else self._numbers
        self._subject = listed([*map(self._words, shown), *map(self._words, self._factors)])
        self._y_label = {"log": "Relative catch rate", "logit": "Relative odds of a catch"}.get(
            part.link, "Difference in catch rate"
        )

    def figures(self) -> Iterator[Figure]:
        draw = (self._levels, self._curves, self._surfaces)[min(len(self._numbers), 2)]
        return draw()

    def _words(self, variable: Variable) -> str:
        if isinstance(variable, str):
            return self._meanings.get(variable, variable)
        name = self._words(variable.arguments[0].name or str(variable.arguments[0]))
        return f"{name} in classes of {plain_number(variable.size)}" if variable.function == "bin" else name

    def _figure(self, x_label: str, layers: Sequence[Layer], remark: str, panel: str = "") -> Figure:
        where = [word for word in (self._series.name, self._part.name) if word != "all"]
        title = (
            f"Effect of {self._subject}" + (f": {panel}" if panel else "") + (f" ({', '.join(where)})" if where else "")
        )
        name = "-".join(["effect", *where, *self._numbers, *map(str, self._factors), *filter(None, [panel])])
        caption = f"The model's {' + '.join(self._effect.labels)}, relative to the average record. {remark}".strip()
        is_ratio = self._part.link != "identity"
        return Figure(
            name,
            title,
            x_label,
            self._y_label,
            (Rule(float(is_ratio)), *layers),
            caption,
            log_y=is_ratio,
            discloses="summaries",
        )

    def _shown(self, values: np.ndarray) -> np.ndarray:
        return values if self._part.link == "identity" else np.exp(np.clip(values, -30, 30))

    def _factor_axis(self, atoms: Sequence[FormulaCall]) -> _Axis:
        cells, codes, examples = examples_of(atoms, self._records)
        return _Axis(_capitalized(" × ".join(map(self._words, atoms))), examples, codes, cells.names())

    def _number_axis(self, name: str, count: int, margin: float = 0) -> _Axis:
        values = numbers_in(self._records[name])
        low, high = values.min() - margin * np.ptp(values), values.max() + margin * np.ptp(values)
        codes = np.rint((values - low) / ((high - low) or 1) * (count - 1)).astype(int)
        label = _capitalized(self._words(name)) + bracketed(self._units.get(name))
        return _Axis(label, pd.DataFrame({name: np.linspace(low, high, count)}), codes, [])

    @staticmethod
    def _crossed(*axes: _Axis) -> tuple[pd.DataFrame, np.ndarray]:
        """Every combination, and the number of records at each, shaped with a dimension for each axis."""
        shape = tuple(map(len, axes))
        positions = np.indices(shape).reshape(len(axes), -1)
        rows = pd.concat(
            [axis.rows.iloc[at].reset_index(drop=True) for axis, at in zip(axes, positions, strict=True)], axis=1
        )
        counts = np.bincount(np.ravel_multi_index([axis.codes for axis in axes], shape), minlength=len(rows))
        return rows.loc[:, ~rows.columns.duplicated()], counts.reshape(shape)

    def _commonest(self, atoms: Sequence[FormulaCall], most: int) -> tuple[_Axis, np.ndarray, str]:
        """An axis of at most `most` levels, the records that have one of them, and a remark if some are left out."""
        axis = self._factor_axis(atoms)
        kept = np.sort(np.argsort(-np.bincount(axis.codes), kind="stable")[:most])
        among = np.isin(axis.codes, kept)
        remark = f"Only the {most} of {len(axis):,} levels with most records are shown." if len(axis) > most else ""
        return (
            _Axis(
                axis.label,
                axis.rows.iloc[kept],
                np.searchsorted(kept, axis.codes[among]),
                [axis.names[i] for i in kept],
            ),
            among,
            remark,
        )

    def _levels(self) -> Iterator[Figure]:
        axes = {atom: self._factor_axis([atom]) for atom in self._factors}
        longest = max(axes, key=lambda atom: len(axes[atom]))
        others = [atom for atom in self._factors if atom != longest]
        if others and len(axes[longest]) <= 3 * _MOST_NAMED and len(self._factor_axis(others)) <= _MOST_LINES:
            axis, lines = axes[longest], self._factor_axis(others)
            rows, counts = self._crossed(lines, axis)
            values, seen = np.full(counts.shape, np.nan), counts > 0
            values[seen] = self._effect.values(rows[seen.ravel()], counts[seen])
            x = np.arange(len(axis), dtype=float)
            layers = [Line(x, self._shown(values[i]), name, i, markers=True) for i, name in enumerate(lines.names)]
            yield replace(
                self._figure(axis.label, layers, "Combinations without records are left out."),
                x_names=tuple(axis.names),
            )
            return
        axis = self._factor_axis(self._factors)
        values, errors = (
            find(axis.rows, np.bincount(axis.codes)) for find in (self._effect.values, self._effect.errors)
        )
        if np.isnan(values).all():
            return
        is_ordered = len(self._factors) == 1 and (longest.function or longest.columns <= self._series.periods.columns)
        is_named = bool(is_ordered) or len(axis) <= _MOST_NAMED
        order = np.arange(len(axis)) if is_named else np.argsort(values)
        middle, lower, upper = (self._shown(values + side * Z * errors)[order] for side in (0, -1, 1))
        points = Points(np.arange(len(axis), dtype=float) + (not is_named), middle, lower, upper)
        label = axis.label if is_named else f"{axis.label}, from lowest effect to highest"
        figure = self._figure(
            label, [points], "Bars are 95% limits." + (" The coefficients name each." if not is_named else "")
        )
        yield replace(figure, x_names=tuple(axis.names) if is_named else (), whole_x=True)

    def _curves(self) -> Iterator[Figure]:
        axis = self._number_axis(self._numbers[0], 120)
        lines, among, remark = self._commonest(self._factors, _MOST_LINES)
        rows, counts = self._crossed(lines, replace(axis, codes=axis.codes[among]))
        values, errors = (
            find(rows, counts.ravel()).reshape(counts.shape) for find in (self._effect.values, self._effect.errors)
        )
        if np.isnan(values).all():
            return
        within = (counts.cumsum(axis=1) > 0) & (counts[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
        values[~within] = np.nan
        layers: list[Layer] = []
        for i, name in enumerate(lines.names):
            if len(lines) <= 3:
                lower, upper = (self._shown(values[i] + side * Z * errors[i]) for side in (-1, 1))
                layers.append(Band(axis.values, lower, upper, colour=i))
            layers.append(Line(axis.values, self._shown(values[i]), name, i))
        yield self._figure(axis.label, layers, remark or ("Shading shows the 95% limits." if len(lines) <= 3 else ""))

    def _surfaces(self) -> Iterator[Figure]:
        names = ["longitude", "latitude"] if self._is_map else self._numbers[:2]
        x, y = map(partial(self._number_axis, count=_PIXELS, margin=2 * _NEAR), names)
        panels, among, remark = self._commonest(self._factors, _MOST_PANELS)
        x, y = replace(x, codes=x.codes[among]), replace(y, codes=y.codes[among])
        for name in self._numbers[2:]:
            values = numbers_in(self._records[name])[among]
            edges, middles = np.quantile(values, [1 / 3, 2 / 3]), np.quantile(values, [1 / 6, 1 / 2, 5 / 6])
            thirds = _Axis(
                name,
                pd.DataFrame({name: middles}),
                np.searchsorted(edges, values),
                [f"{name} {v:.4g}" for v in middles],
            )
            labels = [", ".join(filter(None, (first, second))) for first in panels.names for second in thirds.names]
            panels = _Axis("", self._crossed(panels, thirds)[0], panels.codes * 3 + thirds.codes, labels)
        rows, counts = self._crossed(panels, y, x)
        near = np.array([near_records(panel, x.values, y.values, self._is_map) for panel in counts])
        rows = rows[near.ravel()]
        if self._is_map and self._series.places:
            rows = replace(self._series.places, edge=-np.inf).complete(rows)
        surface = np.full(counts.shape, np.nan)
        surface[near] = self._effect.values(rows, counts[near])
        if np.isnan(surface).all():
            return
        reach = max(float(np.nanquantile(np.abs(surface[counts > 0]), 0.98)), 0.05)
        is_ratio = self._part.link != "identity"
        coast = [coast_within(x.values[0], x.values[-1], y.values[0], y.values[-1])] if self._is_map else []
        # Any two numbers may be coordinates of the logbook's own, unless one of them is a time.
        is_over_time = bool({"year", "quarter", "month"} & set(names))
        for position, (name, values) in enumerate(zip(panels.names, surface, strict=True)):
            raster = Raster(x.values, y.values, values, reach, self._y_label, is_log=is_ratio)
            figure = self._figure(x.label, [], f"It is blank far from any record. {remark}", name)
            yield replace(
                figure,
                y_label=y.label,
                layers=(raster, *coast),
                log_y=False,
                is_map=self._is_map,
                discloses="summaries" if is_over_time else "places",
                scope=self._scope_of_panel(panels, position),
                axes=(names[0], names[1]),
            )

    def _scope_of_panel(self, panels: _Axis, position: int) -> Scope:
        """Return the scope of the records that have one panel's level of each factor that is a column as it stands."""
        columns = [column for call in self._factors if call.function != "bin" for column in call.columns]
        return self._series.scope.narrowed({column: as_text(panels.rows[column].iloc[position]) for column in columns})
