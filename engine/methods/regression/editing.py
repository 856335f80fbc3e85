"""Change a model that is written out in full: its family, its terms and its treatment of blanks.

The chooser tries its changes in this way, and the remedies offer theirs.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from engine.index.parts import DISTRIBUTIONS
from engine.methods.regression.column_stats import ColumnStats
from engine.methods.regression.formulas import read_formula, write_for_any_family, write_terms
from engine.methods.regression.options import AUTOMATIC, BY_RECORDS, RegressionOptions
from engine.methods.regression.plan import make_plan
from engine.methods.regression.starting import count_spare_records, derive_presence
from engine.models import Formula, FormulaCall, FormulaTerm, columns_of, term_label
from engine.report.finding import SettingValue

# These say which model is fitted, and are all that a choice or an edit changes.
MODEL_SETTINGS = (
    "family",
    "formula",
    "presence_formula",
    "weights",
    "blanks_kept",
    "cluster",
    "average_over",
    "cell_size",
    "area_column",
    "random_effects",
)


@dataclass(frozen=True, eq=False)
class WrittenModel:
    """A written model has settings in which nothing is left automatic. Each change gives a new one."""

    options: RegressionOptions
    stats: ColumnStats

    @classmethod
    def from_options(cls, options: RegressionOptions, stats: ColumnStats) -> Self:
        """Write out the model that the settings give without any trial."""
        plan = make_plan(options, stats)
        written = replace(
            options,
            family=plan.family,
            formula=write_for_any_family(plan.formula),
            presence_formula=write_terms(plan.presence) if plan.presence else "",
            weights="none" if options.weights == AUTOMATIC else options.weights,
            average_over=options.averaging,
        )
        return cls(written, stats)

    @cached_property
    def formula(self) -> Formula:
        return read_formula(self.options.formula, self.stats.data)

    @cached_property
    def presence(self) -> Formula | None:
        text = self.options.presence_formula
        return read_formula(text, self.stats.data) if text else None

    @property
    def columns(self) -> frozenset[str]:
        """Return the recorded columns that the terms of the catch use, with `position` for its coordinates."""
        columns = frozenset(self.stats.data.source_columns(columns_of(*self.formula.terms)))
        return columns | {"position"} if "latitude" in columns else columns

    @property
    def spare_records(self) -> int:
        return count_spare_records(self.formula, self.stats)

    def to_settings(self) -> dict[str, SettingValue]:
        """Return the settings that give this model, as a remedy or a report holds them."""
        values = {name: getattr(self.options, name) for name in (*MODEL_SETTINGS, "chosen_model", "reasons")}
        return values | {"cell_size": str(self.options.cell_size or ""), "automatic": BY_RECORDS}

    def with_values(self, **values: object) -> Self:
        return replace(self, options=self.options.with_values(values))

    def with_family(self, family: str) -> Self:
        """Change the family. A delta one keeps the terms for presence, or else derives them from the catch's."""
        if not DISTRIBUTIONS[family].is_delta:
            return self.with_values(family=family, presence_formula="")
        presence = self.presence or derive_presence(self.formula, self.stats)
        return self.with_values(family=family, presence_formula=write_terms(presence))

    def has_fixed(self, column: str) -> bool:
        return (FormulaCall.column(column),) in self.formula.terms

    def has_random(self, column: str) -> bool:
        calls = [*(term[0] for term in self.formula.terms), *self.formula.noise]
        return any(call.is_random and call.columns == {column} for call in calls)

    def has_noise(self, columns: set[str]) -> bool:
        """Tell whether either part has the noise term of these columns."""
        calls = [*self.formula.noise, *(self.presence.noise if self.presence else ())]
        return any(call.columns == columns for call in calls)

    def with_random(self, column: str) -> Self:
        """Turn a factor's fixed effects into a random effect, in both parts."""
        fixed = FormulaCall.column(column)
        random = FormulaCall.random_effect([fixed])
        return self._edited(
            lambda old: old.with_terms((random,) if term == (fixed,) else term for term in old.terms), ""
        )

    def with_fixed(self, column: str) -> Self:
        """Turn a factor's random effect into fixed effects, for the size of the catch."""
        without = self.removing(lambda term: term[0].is_random and term[0].columns == {column}, "positive")
        return without.adding(str(FormulaCall.column(column)), "positive") if self.has_random(column) else self

    def adding(self, text: str, part: str = "") -> Self:
        """Add terms to one part, or else to both unless the zeros are too few for presence to have any."""
        further = read_formula(text, self.stats.data, has_own_period=True)

        def add(formula: Formula) -> Formula:
            noise = tuple(dict.fromkeys([*formula.noise, *further.noise]))
            return replace(formula, noise=noise).with_terms(sorted([*formula.terms, *further.terms], key=len))

        has_bare_presence = self.presence is not None and len(self.presence.terms) < min(len(self.formula.terms), 2)
        return self._edited(add, part or ("positive" if has_bare_presence else ""))

    def removing(self, is_unwanted: Callable[[FormulaTerm], bool], part: str = "") -> Self:
        """Take the terms that a test picks out of one part, or of both. Noise terms are tested too."""

        def remove(formula: Formula) -> Formula:
            noise = tuple(call for call in formula.noise if not is_unwanted((call,)))
            return replace(formula, noise=noise).with_terms(term for term in formula.terms if not is_unwanted(term))

        return self._edited(remove, part)

    def replacing(self, change: Callable[[FormulaCall], FormulaCall]) -> Self:
        """Pass every call of both parts through a function. One that comes back as a noise term becomes one."""

        def apply(formula: Formula) -> Formula:
            terms = [tuple(map(change, term)) for term in (*formula.terms, *((call,) for call in formula.noise))]
            noise = tuple(dict.fromkeys(term[0] for term in terms if term[0].is_noise))
            return replace(formula, noise=noise).with_terms(term for term in terms if not term[0].is_noise)

        return self._edited(apply, "")

    def _edited(self, edit: Callable[[Formula], Formula], part: str) -> Self:
        values = {}
        if part != "presence":
            values["formula"] = write_for_any_family(edit(self.formula))
        if self.presence and part in ("", "presence"):
            values["presence_formula"] = write_terms(edit(self.presence))
        return self.with_values(**values)


def follow_edit(model: WrittenModel, edited: Formula) -> str:
    """Return the terms for presence after the catch's were edited by hand.

    In a model that Leadline chose they gain and lose the same terms. In one that was typed they stay as they are.
    """
    options = model.options
    if not options.chosen_model:
        return options.presence_formula
    before = set(model.formula.terms)
    dropped = columns_of(*(before - set(edited.terms)))
    model = model.removing(lambda term: term in before - set(edited.terms) or columns_of(term) == dropped, "presence")
    for term in edited.terms:
        if term not in before:
            model = model.adding(term_label(term))
    return model.options.presence_formula
