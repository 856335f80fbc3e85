"""Load and save a recipe as a TOML file. Paths are relative to that file, so that a folder can be moved whole."""

import os
import tomllib
from pathlib import Path
from typing import Any, Literal

import tomli_w

from engine.errors import InputError
from engine.export import write_atomically
from engine.messages import join_sentences, tr
from engine.project.recipe import Recipe
from engine.reading.files import explain_read_errors

TomlKind = Literal["recipe", "template"]


def load_recipe(path: str | os.PathLike[str]) -> Recipe:
    """Read a recipe, and make the paths in it absolute. Raise InputError if the file is not a usable recipe."""
    path = Path(path)
    plain = read_toml(path, "recipe")
    folder = path.resolve().parent
    try:
        return Recipe.from_plain(plain).with_paths(lambda file: Path(os.path.normpath(folder / file)))
    except InputError as error:
        raise InputError(tr("The recipe {file} cannot be used. {error}", file=path.name, error=error)) from None


def save_recipe(recipe: Recipe, path: str | os.PathLike[str]) -> None:
    """Write a recipe, which appears whole or not at all, and never in place of a file that it names."""
    path = Path(path)
    relative_recipe = recipe.with_paths(lambda file: make_relative(file, path.resolve().parent))
    with write_atomically(path, recipe.files()) as draft:
        draft.write_text(format_recipe(relative_recipe), encoding="utf-8")


def read_toml(path: Path, kind: TomlKind) -> dict[str, Any]:
    """Parse a TOML file, or raise InputError to say that it is not a file of the kind expected."""
    try:
        with explain_read_errors(path):
            return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except tomllib.TOMLDecodeError as error:
        if kind == "recipe":
            message = tr("{file} is not a recipe ({cause}).", file=path.name, cause=error)
        else:
            message = tr("{file} is not a template ({cause}).", file=path.name, cause=error)
    except (UnicodeError, RecursionError):
        if kind == "recipe":
            message = tr("{file} is not a recipe.", file=path.name)
        else:
            message = tr("{file} is not a template.", file=path.name)
    raise InputError(join_sentences(message, "Correct it, or open a .toml file that Leadline saved."))


def make_relative(file: Path, folder: Path) -> Path:
    """Return a file's path relative to a folder, or its absolute path if it is on another drive."""
    try:
        return Path(os.path.relpath(file.resolve(), folder))
    except ValueError:
        return file.resolve()


def format_recipe(recipe: Recipe) -> str:
    """Write a recipe as TOML, with a header for each entry, which is easier to edit than inline tables are."""
    plain = recipe.to_plain()
    blocks = [tomli_w.dumps({"format": plain.pop("format")})]
    for section, entries in plain.items():
        for entry in entries:
            tables = {key: value for key, value in entry.items() if isinstance(value, dict)}
            other_values = {key: value for key, value in entry.items() if key not in tables}
            blocks.append(f"[[{section}]]\n{tomli_w.dumps(other_values)}")
            blocks += [f"[{section}.{key}]\n{tomli_w.dumps(table)}" for key, table in tables.items() if table]
    return "\n".join(blocks)
