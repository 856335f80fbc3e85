"""Say which files to read, how to clean them and what to fit, as plain data that is never changed in place."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from engine.errors import InputError
from engine.messages import join_sentences, tr
from engine.methods import METHODS, Method
from engine.methods.base.external_index import ExternalIndex
from engine.reading import Source
from engine.reading.source import BY_NAMES
from engine.report import Remedy, Report
from engine.settings import Settings
from engine.steps import STEPS, Step
from engine.wording import alternatives

FORMAT = 2
_TOP_LEVEL_KEYS = ("format", "sources", "steps", "analyses", "indices")
S = TypeVar("S", bound=Settings)
T = TypeVar("T")


@dataclass(frozen=True)
class Analysis:
    """An analysis is a method with its settings, under a name that is unique within its recipe."""

    name: str = "Main"
    method: Method = field(default_factory=METHODS["regression"])


@dataclass(frozen=True)
class Recipe:
    """A recipe holds all that is needed to repeat some analyses, which share its sources and its cleaning steps."""

    sources: tuple[Source, ...] = ()
    steps: tuple[Step, ...] = ()
    analyses: tuple[Analysis, ...] = (Analysis(),)
    indices: tuple[ExternalIndex, ...] = ()  # from elsewhere, to compare with

    def to_plain(self) -> dict[str, Any]:
        """Return the recipe as dictionaries and lists, laid out as in its file."""
        return {
            "format": FORMAT,
            "sources": [source.to_plain() for source in self.sources],
            "steps": [{"step": step.key, **step.to_plain()} for step in self.steps],
            "analyses": [
                {"name": analysis.name, "method": analysis.method.key, **analysis.method.to_plain()}
                for analysis in self.analyses
            ],
            "indices": [index.to_plain() for index in self.indices],
        }

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> "Recipe":
        """Make a recipe from what `to_plain` returns, in this format or an earlier one, or raise InputError."""
        version = plain.get("format", FORMAT)
        _check_format(version)
        for key in plain:
            if key not in _TOP_LEVEL_KEYS:
                message = tr('There is no section "{section}".', section=key)
                raise InputError(join_sentences(message, alternatives(key, _TOP_LEVEL_KEYS)))

        analyses = _parse_section(plain, "analyses", partial(_parse_analysis, version=version))
        analyses = analyses or (_parse_analysis({}, version),)
        analysis_names = [analysis.name for analysis in analyses]
        if _has_repeats(analysis_names):
            raise InputError("Two analyses have the same name. Give each a name of its own.")
        indices = _parse_section(plain, "indices", ExternalIndex.from_plain)
        if _has_repeats(analysis_names + [index.name for index in indices]):
            raise InputError("An index has the same name as an analysis or another index. Give each a name of its own.")
        steps = _parse_section(plain, "steps", _parse_step)
        # Format 1 left its roles to the usual names of headers, and so must go on getting the same ones.
        defaults = {"guess": BY_NAMES} if version == 1 else {}
        sources = _parse_section(plain, "sources", lambda values: Source.from_plain(defaults | values))
        return cls(sources=sources, steps=steps, analyses=analyses, indices=indices)

    def with_paths(self, change: Callable[[Path], Path]) -> "Recipe":
        """Return the recipe with the path of every file that it names passed through `change`."""

        def change_paths(settings: S) -> S:
            paths = {name: change(Path(path)).as_posix() for name, path in settings.files().items()}
            return settings.with_values(paths)

        return Recipe(
            analyses=tuple(replace(analysis, method=change_paths(analysis.method)) for analysis in self.analyses),
            sources=tuple(map(change_paths, self.sources)),
            steps=tuple(map(change_paths, self.steps)),
            indices=self.indices,
        )

    def files(self) -> tuple[Path, ...]:
        """Return the files that the sources, the steps and the methods name, in that order and with any repeats."""
        methods = [analysis.method for analysis in self.analyses]
        all_settings = (*self.sources, *self.steps, *methods)
        return tuple(Path(path) for settings in all_settings for path in settings.files().values())

    def behind(self, analysis: Analysis) -> "Recipe":
        """Return the part of this recipe that one analysis depends on, with that analysis first."""
        compared_names = set(analysis.method.compare) - {analysis.name}
        compared_analyses = [
            replace(other, method=other.method.core()) for other in self.analyses if other.name in compared_names
        ]
        return Recipe(
            sources=self.sources,
            steps=tuple(step for step in self.steps if step.enabled),
            analyses=(analysis, *compared_analyses),
            indices=tuple(index for index in self.indices if index.name in compared_names),
        )

    def core(self, analysis: Analysis) -> "Recipe":
        """Return the part that an analysis's main result depends on. That result is out of date once this differs."""
        return self.behind(replace(analysis, method=analysis.method.core()))

    def with_method(self, analysis: Analysis, method: Method) -> "Recipe":
        """Return the recipe with another method for the analysis of this name."""
        analyses = [replace(old, method=method) if old.name == analysis.name else old for old in self.analyses]
        return replace(self, analyses=tuple(analyses))

    def with_remedy(self, analysis: Analysis, remedy: Remedy) -> "Recipe":
        """Make the change that a finding of this analysis offers. Its steps come after the recipe's own."""
        method = analysis.method.with_settings(remedy.settings)
        steps = [_parse_step(dict(values)) for values in remedy.steps]
        return replace(self.with_method(analysis, method), steps=(*self.steps, *steps))

    def with_chosen_models(self, reports: Mapping[str, Report]) -> "Recipe":
        """Write in what the automatic settings came to. `reports` are up to date, and go by the analyses' names."""
        recipe = self
        for analysis in self.analyses:
            if analysis.name in reports:
                chosen_settings = reports[analysis.name].chosen_settings
                recipe = recipe.with_method(analysis, analysis.method.with_settings(chosen_settings))
        return recipe

    @property
    def names(self) -> list[str]:
        """Return the names of all that can be compared: the analyses, then the pasted indices."""
        return [analysis.name for analysis in self.analyses] + [index.name for index in self.indices]

    def renamed(self, old: str, new: str = "") -> "Recipe":
        """Return the recipe with an analysis or a pasted index given a new name or, without one, taken out.

        The comparisons that name it follow the change.
        """

        def rename(name: str) -> str:
            return new if name == old else name

        def is_kept(name: str) -> bool:
            return bool(new) or name != old

        analyses = []
        for analysis in self.analyses:
            if is_kept(analysis.name):
                compared_names = tuple(filter(None, map(rename, analysis.method.compare)))
                analyses.append(Analysis(rename(analysis.name), replace(analysis.method, compare=compared_names)))
        indices = [replace(index, name=rename(index.name)) for index in self.indices if is_kept(index.name)]
        return replace(self, analyses=tuple(analyses), indices=tuple(indices))

    def check_comparisons(self) -> None:
        """Raise InputError if an analysis is to be compared with something that the recipe lacks."""
        for analysis in self.analyses:
            for name in analysis.method.compare:
                if name not in self.names:
                    message = tr('There is no analysis or pasted index "{name}" to compare with.', name=name)
                    advice = "For an index in a file, use compare_file."
                    raise InputError(join_sentences(message, alternatives(name, self.names), advice))


def find_method_class(name: object) -> type[Method]:
    """Return the method that has this key, or raise InputError."""
    if not isinstance(name, str) or name not in METHODS:
        message = tr('There is no method "{name}".', name=str(name))
        raise InputError(join_sentences(message, alternatives(str(name), METHODS)))
    return METHODS[name]


def _find_step_class(name: object) -> type[Step]:
    if not isinstance(name, str) or name not in STEPS:
        message = tr('There is no step "{name}".', name=str(name))
        raise InputError(join_sentences(message, alternatives(str(name), STEPS)))
    return STEPS[name]


def _check_format(version: object) -> None:
    if isinstance(version, int) and version > FORMAT:
        raise InputError("It was saved by a newer Leadline. Update Leadline.")
    if version not in range(1, FORMAT + 1):
        raise InputError(tr("Its format must be from 1 to {latest}.", latest=FORMAT))


def _has_repeats(names: Sequence[str]) -> bool:
    return len(set(names)) < len(names)


def _parse_section(plain: Mapping[str, Any], key: str, parse: Callable[[dict[str, Any]], T]) -> tuple[T, ...]:
    """Parse each entry of a section, and add the entry's place to any error."""
    entries = plain.get(key, [])
    if not isinstance(entries, list) or not all(isinstance(entry, Mapping) for entry in entries):
        raise InputError(tr("Start each of its {section} with a line [[{section}]].", section=key))
    parsed = []
    for number, entry in enumerate(entries, 1):
        try:
            parsed.append(parse(dict(entry)))
        except InputError as error:
            message = tr("In [[{section}]] number {entry}: {error}", section=key, entry=number, error=error)
            raise InputError(message) from None
    return tuple(parsed)


def _parse_step(values: dict[str, Any]) -> Step:
    step_class = _find_step_class(values.pop("step", ""))
    return step_class.from_plain(values)


def _parse_analysis(values: dict[str, Any], version: int) -> Analysis:
    name = str(values.pop("name", Analysis.name))
    method_class = find_method_class(values.pop("method", "regression"))
    defaults = method_class.format_1_defaults if version == 1 else {}
    return Analysis(name, method_class.from_plain({**defaults, **values}))
