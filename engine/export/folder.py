"""A report as a folder: a CSV file for each table, and each figure in three formats."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from engine.export.files import IMAGE_FORMATS, Renderer, file_names, writing
from engine.export.text import write_csv
from engine.progress import Progress
from engine.report import Report

_CONTENTS = "contents.txt"


def write_folder(report: Report, folder: Path, progress: Progress, renderer: Renderer | None) -> None:
    """All the files take their places at the end, so that a refusal or Cancel leaves an earlier export whole."""
    figures = list(report.figures.values()) if renderer and not report.is_brief else []
    images = [
        (f"figures/{name}.{kind}", figure, kind)
        for name, figure in zip(file_names(figure.name for figure in figures), figures, strict=True)
        for kind in IMAGE_FORMATS
    ]
    tables = {f"{name}.csv": table for name, table in report.tables.items()}
    titles = {name: table.title for name, table in tables.items()} | {name: figure.title for name, figure, _ in images}
    earlier = _listed_in(folder / _CONTENTS)
    with ExitStack() as drafts:

        def draft(name: str) -> Path:
            return drafts.enter_context(writing(folder / name, report.sources))

        for (name, table), share in progress.part(0, 0.4 if images else 1, "Writing the tables").each(
            list(tables.items())
        ):
            with draft(name).open("w", encoding="utf-8-sig", newline="") as file:
                write_csv(table.frame, file, share)
        for (name, figure, kind), _ in progress.part(0.4, 1, "Drawing the figures").each(images):
            assert renderer is not None
            draft(name).write_bytes(renderer(figure, kind))
        lines = [report.summary, "", *(f"{name}\t{title}" for name, title in titles.items())]
        draft(_CONTENTS).write_text("\n".join(" ".join(line.splitlines()) for line in lines) + "\n", encoding="utf-8")
    _remove_stale(folder, [name for name in earlier if name not in titles])


def _listed_in(contents: Path) -> list[str]:
    try:
        return [line.partition("\t")[0] for line in contents.read_text(encoding="utf-8").splitlines() if "\t" in line]
    except (OSError, UnicodeError):
        return []


def _remove_stale(folder: Path, names: Sequence[str]) -> None:
    """The figure of a term that is no longer in the model must not pass for part of this result."""
    for path in (folder / "figures").glob("*.*"):
        if f"figures/{path.name}" in names:
            with suppress(OSError):
                path.unlink()
