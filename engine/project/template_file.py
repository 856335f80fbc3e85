"""Load and save the template of an import as a TOML file."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import tomli_w

from engine.errors import InputError
from engine.export import write_atomically
from engine.messages import tr
from engine.project.recipe_file import read_toml
from engine.reading.formats.sheet import Sheet
from engine.reading.templates import Template


def load_template(path: Path) -> Template:
    """Read a template, or raise InputError if the file is not one."""
    plain = read_toml(path, "template")
    try:
        return Template.from_plain(plain)
    except InputError as error:
        message = tr("The template {file} cannot be used. {error}", file=path.name, error=error)
        raise InputError(message) from None


def save_template(template: Template, path: Path) -> None:
    """Write a template, which appears whole or not at all."""
    with write_atomically(path) as draft:
        draft.write_text(tomli_w.dumps(template.to_plain()), encoding="utf-8")


def find_template(folder: Path, sheets: Sequence[Sheet]) -> Path | None:
    """Find the latest template in a folder that was made for tables just like these."""
    with suppress(OSError):
        latest_first = sorted(folder.glob("*.toml"), key=lambda path: path.stat().st_mtime, reverse=True)
        for path in latest_first:
            with suppress(InputError):
                if load_template(path).fits(sheets):
                    return path
    return None
