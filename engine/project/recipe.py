"""A Recipe: which files to read, how to clean them, and what to fit. Plain data, never changed in place."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from engine.errors import InputError
from engine.methods import METHODS, Method
from engine.methods.base.external_index import ExternalIndex
from engine.reading import Source
from engine.reading.source import BY_NAMES
from engine.report import Remedy
from engine.settings import Settings
from engine.steps import STEPS, Step
from engine.wording import alternatives

FORMAT = 2
_KEYS = ("format", "sources", "steps", "analyses", "indices")
S = TypeVar("S", bound=Settings)
T = TypeVar("T")


@dataclass(frozen=True)
class Analysis:
    name: str = "Main"
    method: Method = field(default_factory=METHODS["regression"])


@dataclass(frozen=True)
class Recipe:
    sources: tuple[Source, ...] = ()
    steps: tuple[Step, ...] = ()
    analyses: tuple[Analysis, ...] = (Analysis(),)
    indices: tuple[ExternalIndex, ...] = ()  # from elsewhere, to compare with

    def to_plain(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "sources": [source.to_plain() for source in self.sources],
            "steps": [{"step": step.key, **step.to_plain()} for step in self.steps],
            "analyses": [{"name": a.name, "method": a.method.key, **a.method.to_plain()} for a in self.analyses],
            "indices": [index.to_plain() for index in self.indices],
        }

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> "Recipe":
        version = plain.get("format", FORMAT)
        if version not in range(1, FORMAT + 1):
            newer = isinstance(version, int) and version > FORMAT
            raise InputError(
                "It was saved by a newer Leadline. Update Leadline."
                if newer
                else f"Its format must be from 1 to {FORMAT}."
            )
        for key in plain:
            if key not in _KEYS:
                raise InputError(f'There is no section "{key}". {alternatives(key, _KEYS)}')
        analyses = _section(plain, "analyses", _analysis) or (Analysis(),)
        if len({analysis.name for analysis in analyses}) < len(analyses):
            raise InputError("Two analyses have the same name. Give each a name of its own.")
        indices = _section(plain, "indices", ExternalIndex.from_plain)
        if len({each.name for each in analyses} | {each.name for each in indices}) < len(analyses) + len(indices):
            raise InputError("An index has the same name as an analysis or another index. Give each a name of its own.")
        steps = _section(plain, "steps", _step)
        # Format 1 left its roles to the usual names of headers, and so must go on getting the same ones.
        usual = {"guess": BY_NAMES} if version == 1 else {}
        return cls(
            _section(plain, "sources", lambda values: Source.from_plain(usual | values)), steps, analyses, indices
        )

    def with_paths(self, change: Callable[[Path], Path]) -> "Recipe":
        """With every file that it names passed through `change`."""

        def moved(settings: S) -> S:
            return replace(settings, **{name: change(Path(path)).as_posix() for name, path in settings.files().items()})

        analyses = tuple(replace(analysis, method=moved(analysis.method)) for analysis in self.analyses)
        return Recipe(tuple(map(moved, self.sources)), tuple(map(moved, self.steps)), analyses, self.indices)

    def files(self) -> tuple[Path, ...]:
        every = (*self.sources, *self.steps, *(analysis.method for analysis in self.analyses))
        return tuple(Path(path) for settings in every for path in settings.files().values())

    def behind(self, analysis: Analysis) -> "Recipe":
        """The part of this recipe that one analysis depends on, with that analysis first."""
        names = set(analysis.method.compare) - {analysis.name}
        others = (replace(each, method=each.method.core()) for each in self.analyses if each.name in names)
        indices = tuple(index for index in self.indices if index.name in names)
        return Recipe(self.sources, tuple(step for step in self.steps if step.enabled), (analysis, *others), indices)

    def core(self, analysis: Analysis) -> "Recipe":
        """The part that its main result depends on. That result is out of date once this differs."""
        return self.behind(replace(analysis, method=analysis.method.core()))

    def with_method(self, analysis: Analysis, method: Method) -> "Recipe":
        analyses = (replace(each, method=method) if each.name == analysis.name else each for each in self.analyses)
        return replace(self, analyses=tuple(analyses))

    def with_remedy(self, analysis: Analysis, remedy: Remedy) -> "Recipe":
        """Make the change that a finding of this analysis offers. Its steps come after the recipe's own."""
        method = analysis.method.from_plain({**analysis.method.to_plain(), **remedy.settings})
        steps = [_step(dict(values)) for values in remedy.steps]
        return replace(self.with_method(analysis, method), steps=(*self.steps, *steps))

    @property
    def names(self) -> list[str]:
        """Of all that can be compared."""
        return [*(analysis.name for analysis in self.analyses), *(index.name for index in self.indices)]

    def renamed(self, old: str, new: str = "") -> "Recipe":
        """With an analysis or a pasted index given another name or, without one, taken out."""

        def follow(analysis: Analysis) -> Analysis:
            names = tuple(name for each in analysis.method.compare if (name := new if each == old else each))
            return Analysis(new if analysis.name == old else analysis.name, replace(analysis.method, compare=names))

        analyses = tuple(follow(each) for each in self.analyses if new or each.name != old)
        indices = (replace(i, name=new) if i.name == old else i for i in self.indices if new or i.name != old)
        return replace(self, analyses=analyses, indices=tuple(indices))

    def check_comparisons(self) -> None:
        for name in (name for each in self.analyses for name in each.method.compare if name not in self.names):
            raise InputError(
                f'There is no analysis or pasted index "{name}" to compare with. {alternatives(name, self.names)} '
                "For an index in a file, use compare_file."
            )


def _section(plain: Mapping[str, Any], key: str, make: Callable[[dict[str, Any]], T]) -> tuple[T, ...]:
    entries = plain.get(key, [])
    if not isinstance(entries, list) or not all(isinstance(entry, Mapping) for entry in entries):
        raise InputError(f"Start each of its {key} with a line [[{key}]].")
    made = []
    for number, entry in enumerate(entries, 1):
        try:
            made.append(make(dict(entry)))
        except InputError as error:
            raise InputError(f"In [[{key}]] number {number}: {error}") from None
    return tuple(made)


def _step(values: dict[str, Any]) -> Step:
    return _kind(STEPS, "step", values.pop("step", "")).from_plain(values)


def _analysis(values: dict[str, Any]) -> Analysis:
    name = str(values.pop("name", Analysis.name))
    return Analysis(name, method_named(values.pop("method", "regression")).from_plain(values))


def method_named(name: object) -> type[Method]:
    return _kind(METHODS, "method", name)


def _kind(registry: Mapping[str, T], noun: str, name: object) -> T:
    if not isinstance(name, str) or name not in registry:
        raise InputError(f'There is no {noun} "{name}". {alternatives(str(name), registry)}')
    return registry[name]
