"""Recode a cleaned logbook and its recipe, so that no vessel's name is left anywhere in them.

Names hide in more places than the vessel's column: in the names of files and sheets, in the levels of other factors, in
what was typed into the steps, and in the findings and reasons that the reading and the cleaning wrote.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath
from typing import Any, TypeVar

import pandas as pd

from engine.disclosure.pseudonyms import HIDDEN, Pseudonyms
from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.logbook import Change, Members, Removal
from engine.logbook.texts import as_text
from engine.messages import tr
from engine.methods import Method
from engine.methods.base.subset import Condition, read_subset, write_subset
from engine.project.recipe import Analysis, Recipe
from engine.reading import Source
from engine.report import Finding
from engine.settings import Setting, Settings, describe
from engine.steps import STEPS, Step
from engine.steps.step import StepGroup

S = TypeVar("S", bound=Settings)

_PICKS_WITHOUT_NAMES = ("column", "number column", "text column", "formula", "expression", "region")
_UNMASKED_SOURCE_SETTINGS = ("columns", "units", "readings", "encoding", "grid_size", "link")
_MAX_UNMASKED_LEVEL_LENGTH = 3
_KNOWN_SUFFIX = re.compile(r"\.(xls.?|ods|[ctp]sv|txt|gz)", re.IGNORECASE)  # any other may be part of a name


def move_corrections_to_step(recipe: Recipe) -> Recipe:
    """Turn a method's own corrections into a last step. They go by name, so they must be made before the recoding."""
    (analysis,) = recipe.analyses
    plain = analysis.method.to_plain()
    if not (plain.get("corrections") or plain.get("corrections_file")):
        return recipe
    step = STEPS["corrections"].from_plain({"corrections": plain["corrections"], "file": plain["corrections_file"]})
    method = analysis.method.from_plain(plain | {"corrections": (), "corrections_file": ""})
    return replace(recipe, steps=(*recipe.steps, step), analyses=(replace(analysis, method=method),))


def recode(recipe: Recipe, stages: Sequence[Logbook], pseudonyms: Pseudonyms) -> tuple[Recipe, Logbook]:
    """Return the recipe and the cleaned logbook without names. The new steps only describe; they cannot run.

    `stages` has the logbook as read, then after each step.
    """
    cleaned = stages[-1]
    recoder = _Recoder(pseudonyms, cleaned)
    members = cleaned.members
    if members is not None:
        members = Members(recoder.recode_records(members.records), members.rows)
    # The logbook is made afresh, so that nothing comes along that is not named here.
    logbook = Logbook(
        records=recoder.recode_records(cleaned.records),
        origins=recoder.recode_origins(cleaned.origins),
        headers=cleaned.headers,
        units=cleaned.units,
        files=recoder.recode_origins(cleaned.files),
        unread=recoder.recode_origins(cleaned.unread).assign(cell=HIDDEN),
        removals=_recode_removals(recoder, recipe.steps, stages),
        findings=_recode_findings(recoder, recipe.steps, stages),
        changes=tuple(map(_hide_change, cleaned.changes)),
        members=members,
    )
    (analysis,) = recipe.analyses
    coded_recipe = Recipe(
        sources=tuple(map(recoder.recode_source, recipe.sources)),
        steps=tuple(map(recoder.recode_step, recipe.steps)),
        analyses=(Analysis(method=recoder.recode_method(analysis.method)),),  # its name may tell of a vessel
    )
    return coded_recipe, logbook


def _recode_findings(recoder: "_Recoder", steps: Sequence[Step], stages: Sequence[Logbook]) -> tuple[Finding, ...]:
    """Recode the findings that last to the end of the cleaning, each in the light of the step that made it."""
    lasting = stages[-1].findings
    findings = [recoder.recode_finding(finding) for finding in stages[0].findings if finding in lasting]
    for step, (before, after) in zip(steps, pairwise(stages), strict=True):
        added = after.findings_since(before)
        findings += [recoder.recode_finding(finding, step) for finding in added if finding in lasting]
    return tuple(findings)


def _recode_removals(recoder: "_Recoder", steps: Sequence[Step], stages: Sequence[Logbook]) -> tuple[Removal, ...]:
    """Recode the records that were set aside, and mask each reason in the light of the step that gave it."""
    reasons = [recoder.mask_message(removal.reason) for removal in stages[0].removals]
    for step, (before, after) in zip(steps, pairwise(stages), strict=True):
        added = after.removals[len(before.removals) :]
        reasons += [recoder.mask_message(removal.reason, step) for removal in added]
    return tuple(
        replace(removal, reason=reason, records=recoder.recode_records(removal.records))
        for removal, reason in zip(stages[-1].removals, reasons, strict=True)
    )


def _hide_change(change: Change) -> Change:
    """Keep of a change only which records it touched."""
    hidden_cells = pd.Series(HIDDEN, index=change.before.index, name="")
    return Change(reason="", before=hidden_cells, after=hidden_cells)


class _Recoder:
    """A recoder takes the names out of each part of one logbook and its recipe."""

    def __init__(self, pseudonyms: Pseudonyms, logbook: Logbook) -> None:
        self._pseudonyms = pseudonyms
        self._logbook = logbook
        self._headers = {*logbook.headers.values(), *logbook.records.columns}
        # Offices keep a file or a sheet for each vessel. The checksums still tell which file was which.
        files = [name for name in dict.fromkeys(logbook.files["file"]) if name]
        sheets = [name for name in dict.fromkeys(logbook.files["sheet"]) if name]
        self._file_aliases = {name: f"file-{number}{_get_known_suffix(name)}" for number, name in enumerate(files, 1)}
        self._sheet_aliases = {name: f"sheet-{number}" for number, name in enumerate(sheets, 1)}

    def recode_records(self, records: pd.DataFrame) -> pd.DataFrame:
        """Put pseudonyms in the columns that have them, and rename any level of another factor that holds a name."""
        recoded = {}
        for name in records.columns:
            if name in self._pseudonyms.by_column:
                recoded[name] = _apply_pseudonyms(records[name], self._pseudonyms.by_column[name])
            elif records[name].dtype == "category":  # a fleet of one may be named for its vessel
                factor = pd.Categorical(records[name])
                recoded[name] = _with_levels(factor, self._mask_levels(name, list(factor.categories)))
        return records.assign(**recoded)

    def recode_origins(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Put aliases in a table's columns `file` and `sheet`."""
        return frame.assign(
            file=frame["file"].map(lambda name: self._file_aliases.get(name, "")),
            sheet=frame["sheet"].map(lambda name: self._sheet_aliases.get(name, "")),
        )

    def recode_finding(self, finding: Finding, step: Step | None = None) -> Finding:
        """Mask a finding of the reading, or of a step. Its remedy and the values in its message could hold names."""
        if step and self._may_name_unknown_vessels(step):
            message: str = tr(
                'The step "{step}" has a finding ({code}) that is withheld, as it may name vessels.',
                step=step.title,
                code=finding.code,
            )
            advice = ""
            topic = ""
            acceptance = ""
        else:
            topic = finding.topic if finding.topic in self._headers else self.mask_message(finding.topic, step)
            acceptance = self.mask_message(finding.acceptance, step)
            message = self.mask_message(finding.message, step)
            advice = self._pseudonyms.mask(finding.advice, numbers_too=not self._is_public(step))
        # The finding is made afresh, so that nothing comes along that is not named here.
        return Finding(
            level=finding.level,
            code=finding.code,
            message=message,
            advice=advice,
            subject=finding.subject,
            topic=topic,
            acceptance=acceptance,
            command_line_hints=tuple(str(hint) for hint in finding.command_line_hints if hint in advice),
        )

    def mask_message(self, text: str, step: Step | None = None) -> str:
        """Take quoted cells, typed values and known names out of a sentence from the reading, or from a step.

        The result is a plain `str`, since a Message would still hold them among its values.
        """
        replacements = self._list_replacements(step)
        longest_first = sorted(replacements, key=len, reverse=True)
        any_known = "|".join(map(re.escape, longest_first))
        # The pattern is one group, so what it matches is every second piece.
        pieces = re.split(rf'((?<!\w)(?:{any_known})(?!\w)|"[^"]*")', str(text))
        numbers_too = not self._is_public(step)
        masked = []
        for position, piece in enumerate(pieces):
            if position % 2 == 0:
                masked.append(self._pseudonyms.mask(piece, numbers_too=numbers_too))
            elif piece in replacements:
                masked.append(replacements[piece])
            else:
                within_quotes = piece[1:-1]
                masked.append(f'"{replacements.get(within_quotes, HIDDEN)}"')
        return "".join(masked)

    def recode_source(self, source: Source) -> Source:
        """Give a source the aliases of its file and sheet, and mask the settings in which a name could stand."""
        masked = _map_free_text(source, lambda _, text: self._pseudonyms.mask(text))
        unmasked = {name: getattr(source, name) for name in _UNMASKED_SOURCE_SETTINGS}
        aliases = {"file": self._get_file_alias(source.file), "sheet": self._sheet_aliases.get(source.sheet, "")}
        return masked.with_values(unmasked | aliases)

    def recode_step(self, step: Step) -> Step:
        """Replace what was typed into a step with aliases or pseudonyms, or else hide it."""
        sensitive = self._find_sensitive_settings(step)
        pseudonyms = self._get_column_pseudonyms(step)
        settings = describe(type(step))

        def recode_text(name: str, text: str) -> str:
            if name in sensitive:
                return self._get_file_alias(text) if name in step.files() else pseudonyms.get(text, HIDDEN)
            if settings[name].picks in _PICKS_WITHOUT_NAMES:
                return text
            return self._pseudonyms.mask(text, numbers_too=False)

        return _map_free_text(step, recode_text)

    def recode_method(self, method: Method) -> Method:
        """Recode the values that a method's subset and settings name, so that they still select the same records."""
        pseudonyms = self._get_column_pseudonyms(method)
        settings = describe(type(method))

        def recode_text(name: str, text: str) -> str:
            if pseudonyms and settings[name].picks == "values":
                return pseudonyms.get(text, HIDDEN)
            if name == "reasons":  # they were written while the names were there
                return self._pseudonyms.mask(text, numbers_too=False)
            return text

        conditions = [self._recode_condition(condition) for condition in read_subset(method.subset)]
        return _map_free_text(replace(method, subset=write_subset(conditions)), recode_text)

    def _recode_condition(self, condition: Condition) -> Condition:
        """Rename the values in a subset's condition just as those in the records are renamed."""
        name = self._resolve_column(condition)
        if name in self._pseudonyms.by_column:
            new_values = self._pseudonyms.by_column[name]
        elif self._logbook.records[name].dtype == "category":
            levels = list(self._logbook.records[name].cat.categories)
            new_values = dict(zip(levels, self._mask_levels(name, levels), strict=True))
        else:
            return condition
        return replace(condition, values=tuple(new_values.get(value, HIDDEN) for value in condition.values))

    def _mask_levels(self, column: str, levels: Sequence[str]) -> list[str]:
        """Replace each level that holds a name with one such as `(area 3)`.

        Short and numbered names are left: area 12 has nothing to do with vessel 12.
        """
        masked = []
        for number, level in enumerate(levels, 1):
            is_long = len(level) > _MAX_UNMASKED_LEVEL_LENGTH
            holds_name = is_long and self._pseudonyms.mask(level, numbers_too=False) != level
            masked.append(f"({column} {number})" if holds_name else level)
        return masked

    def _list_replacements(self, step: Step | None) -> dict[str, str]:
        """Return what stands in a sentence for each file, sheet and header, and for each value typed into the step."""
        replacements = dict(self._file_aliases)
        replacements |= {f'"{name}"': f'"{alias}"' for name, alias in self._sheet_aliases.items()}
        replacements |= {f'"{header}"': f'"{header}"' for header in self._headers}  # so that they are not hidden
        if step:
            pseudonyms = self._get_column_pseudonyms(step)
            for value in self._find_sensitive_settings(step).values():
                replacements |= {text: pseudonyms.get(text, HIDDEN) for text in _list_texts(value) if text}
        return replacements

    def _find_sensitive_settings(self, step: Step) -> dict[str, Any]:
        """Return the values of the settings in which a name could have been typed."""
        defaults = type(step)()
        sensitive = {}
        for name, setting in describe(type(step)).items():
            value = getattr(step, name)
            is_text = setting.kind in (str, tuple, dict) and _is_free(setting)
            if not is_text or setting.picks in _PICKS_WITHOUT_NAMES:
                continue
            if value == getattr(defaults, name) or self._names_only_columns(value):
                continue
            if setting.picks == "file" or not self._is_public(step):
                sensitive[name] = value
        return sensitive

    def _may_name_unknown_vessels(self, step: Step) -> bool:
        """Tell whether a step has a side table or a typed line. A vessel that only it names cannot be masked."""
        settings = describe(type(step))
        return any(settings[name].picks != "values" for name in self._find_sensitive_settings(step))

    def _is_public(self, step: Step | None) -> bool:
        """Tell whether what is typed into a step is about neither a vessel nor one record. The reading never is."""
        if step is None or hasattr(step, "row"):
            return False
        if column := self._resolve_column(step):
            return not self._pseudonyms.is_identifying(column)
        return step.group == StepGroup.DERIVED

    def _names_only_columns(self, value: object) -> bool:
        if isinstance(value, tuple):
            return set(value) <= self._headers
        return isinstance(value, str) and value in self._headers

    def _resolve_column(self, settings: Settings | Condition) -> str:
        """Return the one column that some settings are about, or nothing if there is none."""
        name = getattr(settings, "column", "")
        if not name:
            return ""
        try:
            return self._logbook.resolve(name)
        except InputError:
            return ""

    def _get_column_pseudonyms(self, settings: Settings) -> Mapping[str, str]:
        """Return the pseudonyms of the column that some settings are about, if it has any."""
        return self._pseudonyms.by_column.get(self._resolve_column(settings), {})

    def _get_file_alias(self, path: str) -> str:
        return self._file_aliases.get(PurePath(path).name, "file")


def _apply_pseudonyms(column: pd.Series, pseudonyms: Mapping[str, str]) -> pd.Categorical:
    """Return a column's pseudonyms, with the levels in their order. The order of the names would give them away."""
    factor = pd.Categorical(column)
    factor = _with_levels(factor, [pseudonyms[as_text(level)] for level in factor.categories])
    present = set(factor.categories)
    levels = [pseudonym for pseudonym in pseudonyms.values() if pseudonym in present]
    return factor.set_categories(pd.Index(levels, dtype="str"))


def _with_levels(factor: pd.Categorical, levels: list[str]) -> pd.Categorical:
    """Return a factor with its levels renamed, one for one."""
    categories: pd.Index = pd.Index(levels, dtype="str")
    return pd.Categorical.from_codes(factor.codes, categories, ordered=bool(factor.ordered))


def _is_free(setting: Setting) -> bool:
    """Tell whether a setting takes whatever is typed, and not only its choices."""
    return setting.choices is None or setting.open


def _list_texts(value: str | tuple[str, ...] | Mapping[str, str]) -> list[str]:
    if isinstance(value, str):
        return [value]
    if isinstance(value, Mapping):
        return [*value.keys(), *value.values()]
    return list(value)


def _map_free_text(settings: S, change: Callable[[str, str], str]) -> S:
    """Return the settings with every piece of free text replaced by `change(name of the setting, text)`."""

    def change_value(name: str, value: object) -> object:
        if isinstance(value, Mapping):
            return {change(name, key): change(name, item) for key, item in value.items()}
        if isinstance(value, tuple):
            return tuple(change(name, item) for item in value)
        if isinstance(value, str) and value:
            return change(name, value)
        return value

    names = [name for name, setting in describe(type(settings)).items() if _is_free(setting)]
    return settings.with_values({name: change_value(name, getattr(settings, name)) for name in names})


def _get_known_suffix(name: str) -> str:
    suffix = PurePath(name).suffix
    return suffix if _KNOWN_SUFFIX.fullmatch(suffix) else ""
