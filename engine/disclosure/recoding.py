"""A cleaned logbook and its recipe, without a vessel's name anywhere in them."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath
from typing import Any, TypeVar

import pandas as pd

from engine.disclosure.codes import HIDDEN, Codes
from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.logbook import Change, Members
from engine.logbook.texts import as_text
from engine.methods import Method
from engine.methods.base.subset import Condition, read_subset, subset_text
from engine.project.recipe import Analysis, Recipe
from engine.reading import Source
from engine.report import Finding
from engine.settings import Settings, describe
from engine.steps import STEPS, Step
from engine.steps.step import ADDS

S = TypeVar("S", bound=Settings)
_NEVER_NAMES = ("column", "number column", "text column", "formula", "expression", "region")


def with_corrections_as_step(recipe: Recipe) -> Recipe:
    """A method's own corrections go by name, so they are made while the names are still there."""
    (analysis,) = recipe.analyses
    plain = analysis.method.to_plain()
    if not (plain.get("corrections") or plain.get("corrections_file")):
        return recipe
    step = STEPS["corrections"].from_plain({"corrections": plain["corrections"], "file": plain["corrections_file"]})
    method = analysis.method.from_plain(plain | {"corrections": (), "corrections_file": ""})
    return replace(recipe, steps=(*recipe.steps, step), analyses=(replace(analysis, method=method),))


def recoded(recipe: Recipe, stages: Sequence[Logbook], codes: Codes) -> tuple[Recipe, Logbook]:
    """`stages` has the logbook as read, then after each step. The new steps only describe; they cannot run."""
    recoder, last = _Recoder(codes, stages[-1]), stages[-1]
    findings = [recoder.finding(finding) for finding in stages[0].findings if finding in last.findings]
    reasons = [recoder.text(removal.reason) for removal in stages[0].removals]
    for step, (before, after) in zip(recipe.steps, pairwise(stages), strict=True):
        findings += [recoder.finding(each, step) for each in after.findings_since(before) if each in last.findings]
        reasons += [recoder.text(removal.reason, step) for removal in after.removals[len(before.removals) :]]
    removals = zip(last.removals, reasons, strict=True)
    # Made afresh, so that nothing comes along that is not named here.
    logbook = Logbook(
        records=recoder.records(last.records),
        origins=recoder.places(last.origins),
        headers=last.headers,
        units=last.units,
        files=recoder.places(last.files),
        unread=recoder.places(last.unread).assign(cell=HIDDEN),
        removals=tuple(
            replace(each, reason=reason, records=recoder.records(each.records)) for each, reason in removals
        ),
        findings=tuple(findings),
        changes=tuple(Change("", *[pd.Series(HIDDEN, each.before.index, name="")] * 2) for each in last.changes),
        members=last.members and Members(recoder.records(last.members.records), last.members.rows),
    )
    (analysis,) = recipe.analyses
    analyses = (Analysis(method=recoder.method(analysis.method)),)  # without its name, which may tell of a vessel
    return Recipe(tuple(map(recoder.source, recipe.sources)), tuple(map(recoder.step, recipe.steps)), analyses), logbook


class _Recoder:
    def __init__(self, codes: Codes, logbook: Logbook) -> None:
        self._codes, self._logbook = codes, logbook
        # Offices keep a file or a sheet for each vessel. The checksums still tell which file was which.
        files, sheets = (filter(None, dict.fromkeys(logbook.files[name])) for name in ("file", "sheet"))
        self._files = {name: f"file-{number}{_suffix(name)}" for number, name in enumerate(files, 1)}
        self._sheets = {name: f"sheet-{number}" for number, name in enumerate(sheets, 1)}
        self._headers = {*logbook.headers.values(), *logbook.records.columns}

    def records(self, frame: pd.DataFrame) -> pd.DataFrame:
        def coded(name: str, column: pd.Series) -> pd.Categorical:
            levels = pd.Categorical(column)
            if name not in self._codes.by_column:  # a fleet of one may be named for its vessel
                return levels.rename_categories(self._unnamed(name, list(levels.categories)))
            known = self._codes.by_column[name]
            levels = levels.rename_categories([known[as_text(level)] for level in levels.categories])
            present = set(levels.categories)
            return levels.set_categories(pd.Index([code for code in known.values() if code in present], dtype="str"))

        wanted = [n for n, kind in frame.dtypes.items() if n in self._codes.by_column or kind == "category"]
        return frame.assign(**{name: coded(name, frame[name]) for name in wanted})

    def _unnamed(self, column: str, levels: list[str]) -> pd.Index:
        """Short and numbered names are left: area 12 has nothing to do with vessel 12."""
        masked = [self._codes.masked(level, numbers_too=False) if len(level) > 3 else level for level in levels]
        pairs = enumerate(zip(levels, masked, strict=True), 1)
        return pd.Index([old if new == old else f"({column} {number})" for number, (old, new) in pairs], dtype="str")

    def places(self, frame: pd.DataFrame) -> pd.DataFrame:
        names = {"file": self._files, "sheet": self._sheets}
        return frame.assign(
            **{key: frame[key].map(lambda old, new=new: new.get(old, "")) for key, new in names.items()}
        )

    def _column_of(self, settings: Settings | Condition) -> str:
        """The one column that some settings are about, if there is one."""
        with suppress(InputError):
            return self._logbook.resolve(getattr(settings, "column", "") or "\0")
        return ""

    def _is_public(self, step: Step | None) -> bool:
        """Whether what is typed into it is about neither a vessel nor one record."""
        if step is None or hasattr(step, "row"):
            return False
        return not self._codes.is_secret(column) if (column := self._column_of(step)) else step.group == ADDS

    def _typed(self, step: Step) -> dict[str, Any]:
        """The settings in which a name could have been typed."""
        born = type(step)()
        return {
            name: getattr(step, name)
            for name, setting in describe(type(step)).items()
            if setting.kind in (str, tuple, dict)
            and (setting.choices is None or setting.open)
            and setting.picks not in _NEVER_NAMES
            and getattr(step, name) != getattr(born, name)
            and not self._names_columns(getattr(step, name))
            and (setting.picks == "file" or not self._is_public(step))
        }

    def _names_columns(self, value: object) -> bool:
        return (
            set(value) <= self._headers
            if isinstance(value, tuple)
            else isinstance(value, str) and value in self._headers
        )

    def text(self, text: str, step: Step | None = None) -> str:
        """Quoted cells, typed values and known names are taken out of a sentence from the reading or the cleaning."""
        own = self._codes.by_column.get(self._column_of(step), {}) if step else {}
        swaps = dict(self._files) | {f'"{name}"': f'"{new}"' for name, new in self._sheets.items()}
        swaps |= {f'"{header}"': f'"{header}"' for header in self._headers}
        for value in self._typed(step).values() if step else ():
            items = (
                [value] if isinstance(value, str) else [*value, *(value.values() if isinstance(value, dict) else ())]
            )
            swaps |= {item: own.get(item, HIDDEN) for item in items if item}
        numbers_too = not self._is_public(step)
        known = "|".join(map(re.escape, sorted(swaps, key=len, reverse=True)))
        pieces = re.split(rf'((?<!\w)(?:{known})(?!\w)|"[^"]*")', text)
        return "".join(
            swaps.get(piece, f'"{swaps.get(piece[1:-1], HIDDEN)}"')
            if position % 2
            else self._codes.masked(piece, numbers_too)
            for position, piece in enumerate(pieces)
        )

    def finding(self, finding: Finding, step: Step | None = None) -> Finding:
        """A side table or a typed line may name vessels that the logbook does not know, and that cannot be found."""
        if step and any(describe(type(step))[name].picks != "values" for name in self._typed(step)):
            message = (
                f'The step "{step.title}" has a finding ({finding.code}) that is withheld, as it may name vessels.'
            )
            return replace(finding, message=message, advice="")
        advice = self._codes.masked(finding.advice, not self._is_public(step))
        return replace(finding, message=self.text(finding.message, step), advice=advice)

    def source(self, source: Source) -> Source:
        kept = {
            name: getattr(source, name) for name in ("columns", "units", "readings", "encoding", "grid_size", "link")
        }
        masked = _mapped(source, lambda _, text: self._codes.masked(text))
        return replace(masked, file=self._file(source.file), sheet=self._sheets.get(source.sheet, ""), **kept)

    def _file(self, path: str) -> str:
        return self._files.get(PurePath(path).name, "file")

    def step(self, step: Step) -> Step:
        typed, own = self._typed(step), self._codes.by_column.get(self._column_of(step), {})

        def swap(name: str, text: str) -> str:
            if name not in typed:
                return text if describe(type(step))[name].picks in _NEVER_NAMES else self._codes.masked(text, False)
            return self._file(text) if name in step.files() else own.get(text, HIDDEN)

        return _mapped(step, swap)

    def method(self, method: Method) -> Method:
        own, settings = self._codes.by_column.get(self._column_of(method)), describe(type(method))
        method = replace(method, subset=subset_text([self._condition(each) for each in read_subset(method.subset)]))
        return _mapped(
            method, lambda name, text: own.get(text, HIDDEN) if own and settings[name].picks == "values" else text
        )

    def _condition(self, condition: Condition) -> Condition:
        """The values of a subset are renamed just as those in the records are."""
        name = self._column_of(condition)
        if name in self._codes.by_column:
            new = self._codes.by_column[name]
        elif self._logbook.records[name].dtype == "category":
            levels = list(self._logbook.records[name].cat.categories)
            new = dict(zip(levels, self._unnamed(name, levels), strict=True))
        else:
            return condition
        return replace(condition, values=tuple(new.get(value, HIDDEN) for value in condition.values))


def _mapped(settings: S, change: Callable[[str, str], str]) -> S:
    """With every piece of free text passed through `change`, along with the name of its setting."""

    def changed(name: str, value: object) -> object:
        if isinstance(value, Mapping):
            return {change(name, key): change(name, item) for key, item in value.items()}
        if isinstance(value, tuple):
            return tuple(change(name, item) for item in value)
        return change(name, value) if isinstance(value, str) and value else value

    names = [name for name, setting in describe(type(settings)).items() if setting.choices is None or setting.open]
    return replace(settings, **{name: changed(name, getattr(settings, name)) for name in names})


def _suffix(name: str) -> str:
    suffix = PurePath(name).suffix
    return suffix if re.fullmatch(r"\.(xls.?|ods|[ctp]sv|txt|gz)", suffix, re.I) else ""
