"""A recipe as a TOML file. The files that it names are relative to it, so that a folder can be moved whole."""

import os
import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from engine.errors import InputError
from engine.export import writing
from engine.project.recipe import Recipe
from engine.reading.files import opening


def read_toml(path: Path, noun: str) -> dict[str, Any]:
    """Parse a TOML file, or raise InputError to say that it is not what the `noun` names."""
    try:
        with opening(path):
            return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (UnicodeError, tomllib.TOMLDecodeError, RecursionError) as error:
        cause = f" ({error})" if isinstance(error, tomllib.TOMLDecodeError) else ""
        raise InputError(
            f"{path.name} is not a {noun}{cause}. Correct it, or open a .toml file that Leadline saved."
        ) from None


def load_recipe(path: str | os.PathLike[str]) -> Recipe:
    path = Path(path)
    plain = read_toml(path, "recipe")
    try:
        return Recipe.from_plain(plain).with_paths(lambda file: Path(os.path.normpath(path.resolve().parent / file)))
    except InputError as error:
        raise InputError(f"The recipe {path.name} cannot be used. {error}") from None


def save_recipe(recipe: Recipe, path: str | os.PathLike[str]) -> None:
    path = Path(path)
    moved = recipe.with_paths(lambda file: relative_to(file, path.resolve().parent))
    with writing(path, recipe.files()) as draft:
        draft.write_text(recipe_text(moved), encoding="utf-8")


def relative_to(file: Path, folder: Path) -> Path:
    try:
        return Path(os.path.relpath(file.resolve(), folder))
    except ValueError:  # on another drive
        return file.resolve()


def recipe_text(recipe: Recipe) -> str:
    """Every entry under a header of its own, which is easier to edit than the inline tables that TOML allows."""
    plain = recipe.to_plain()
    blocks = [f"format = {plain.pop('format')}\n"]
    for section, entries in plain.items():
        for entry in entries:
            tables = {key: entry.pop(key) for key in list(entry) if isinstance(entry[key], dict)}
            blocks.append(f"[[{section}]]\n{tomli_w.dumps(entry)}")
            blocks += [f"[{section}.{key}]\n{tomli_w.dumps(table)}" for key, table in tables.items() if table]
    return "\n".join(blocks)
