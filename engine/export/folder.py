"""A report as a folder: a CSV file for each table, each figure in three formats, and files for other programs."""

from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from engine.errors import InputError
from engine.export.assessment import assessment_files
from engine.export.drawing import IMAGE_FORMATS, Renderer
from engine.export.files import check_writable, file_names, writing
from engine.export.options import ExportOptions
from engine.export.text import write_csv
from engine.progress import Progress
from engine.report import Report

_CONTENTS = "contents.txt"


def write_folder(
    report: Report, folder: Path, progress: Progress, renderer: Renderer | None, options: ExportOptions
) -> None:
    """All the files take their places at the end, so that a refusal or Cancel leaves an earlier export whole."""
    if report.is_confidential and any(folder.rglob("set_aside.csv")):
        raise InputError(f"{folder} holds results that name vessels. Choose another folder for confidential ones.")
    figures = list(report.figures.values()) if renderer and not report.is_brief else []
    images = [
        (f"figures/{name}.{kind}", figure, kind)
        for name, figure in zip(file_names(figure.name for figure in figures), figures, strict=True)
        for kind in IMAGE_FORMATS
    ]
    tables = {f"{name}.csv": table for name, table in report.tables.items()}
    others = {
        "How the result was made, in a paragraph": {"methods.txt": report.methods + "\n"} if report.methods else {},
        "For an assessment model": assessment_files(report, options),
        "To refit the model in R": report.attachments,
    }
    extras = {name: content for files in others.values() for name, content in files.items()}
    titles = {name: table.title for name, table in tables.items()}
    titles |= {name: title for title, files in others.items() for name in files}
    titles |= {name: figure.title for name, figure, _ in images}
    earlier = _listed_in(folder / _CONTENTS) if (folder / "findings.csv").exists() else []
    with ExitStack() as drafts:

        def draft(name: str) -> Path:
            if not _is_within(folder, name):
                raise InputError(f'The results hold a file named "{name}", which cannot be. Fit the model again.')
            return drafts.enter_context(writing(folder / name, report.sources))

        writing_tables = progress.part(0, 0.3 if images else 1, "Writing the tables")
        for (name, content), share in writing_tables.each(
            [*((n, t.frame) for n, t in tables.items()), *extras.items()]
        ):
            # Excel needs a byte-order mark to see UTF-8; R and the assessment models stumble over one.
            with draft(name).open("w", encoding="utf-8-sig" if name in tables else "utf-8", newline="") as file:
                if isinstance(content, str):
                    file.write(content)
                else:
                    write_csv(content, file, share, name in tables and options.csv == "semicolon")
        for (name, figure, kind), _ in progress.part(0.3 if images else 1, 1, "Drawing the figures").each(images):
            assert renderer is not None
            draft(name).write_bytes(renderer(figure, kind))
        lines = [report.summary, "", *(f"{name}\t{title}" for name, title in titles.items())]
        draft(_CONTENTS).write_text("\n".join(" ".join(line.splitlines()) for line in lines) + "\n", encoding="utf-8")
    _remove_stale(folder, [name for name in earlier if name not in titles], report.sources)


def _listed_in(contents: Path) -> list[str]:
    try:
        return [line.partition("\t")[0] for line in contents.read_text(encoding="utf-8").splitlines() if "\t" in line]
    except (OSError, UnicodeError):
        return []


def _is_within(folder: Path, name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts and "\0" not in name and folder / name != folder


def _remove_stale(folder: Path, names: Iterable[str], sources: Iterable[Path]) -> None:
    """A file of an earlier model must not pass for part of this result."""
    for path in (folder / name for name in names if _is_within(folder, name)):
        with suppress(OSError, InputError):
            check_writable(path, sources)
            path.unlink()
