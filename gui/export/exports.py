"""Export results: ask where they shall go, and write them in the background."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from engine.disclosure import make_confidential_report
from engine.errors import InputError
from engine.export import write_atomically, write_report
from engine.export.drawing import IMAGE_FORMATS, Document
from engine.export.files import make_file_stems
from engine.messages import tr
from engine.progress import Progress
from engine.report import Figure, Report
from gui.export.export_dialog import ExportDialog
from gui.files.documents import Documents
from gui.plots.images import prepare_view, render_offscreen
from gui.state.results import AnalysisResult
from gui.state.state import State
from gui.widgets import dialogs

_WORKBOOK_KIND = {"xlsx": "Excel workbook"}
_PDF_KIND = {"pdf": "PDF document"}
_CONFIDENTIAL_SHARE_OF_PROGRESS = 0.5  # the part of the progress bar that is given to fitting again


class _ConfidentialCopy(NamedTuple):
    original: Report
    confidential: Report


class Exports(QObject):
    """Carry out the commands to export. A result is exported only while it is up to date."""

    def __init__(self, state: State, documents: Documents, window: QWidget) -> None:
        super().__init__(window)
        self._state = state
        self._documents = documents
        self._window = window
        self.confidential_action = QAction("Keep &vessels confidential", self, checkable=True)
        self.dialog = ExportDialog(window)
        self._latest_copy: _ConfidentialCopy | None = None

    def add_to(self, menu: QMenu) -> list[QAction]:
        """Add the entries for exporting to a menu, and return those that need a result that is up to date."""
        actions = [
            menu.addAction("&Export workbook…", "Ctrl+E", self.export_workbook),
            menu.addAction("Export P&DF…", "Ctrl+P", self.export_pdf),
            menu.addAction("Export &CSV, figures and assessment files…", "Ctrl+Shift+E", self.export_folder),
        ]
        menu.addAction(self.confidential_action)
        menu.addAction("Options for CSV and assessment &files…", self.dialog.open)
        return actions

    def export_workbook(self) -> None:
        self._export_result(partial(self._ask_for_file, "Export the workbook", "-index.xlsx", _WORKBOOK_KIND))

    def export_pdf(self) -> None:
        self._export_result(partial(self._ask_for_file, "Export the report", "-index.pdf", _PDF_KIND))

    def export_folder(self) -> None:
        self._export_result(self._ask_for_folder)

    def export_study(self, report: Report) -> None:
        """Export the report of a simulation study, which is no result of the open work."""
        suggested = self._documents.locations.suggest_folder() / "handling-time-study.xlsx"
        if path := dialogs.choose_file_to_save(self._window, "Export the study", suggested, _WORKBOOK_KIND | _PDF_KIND):
            self._start_writing_report(lambda _: report, path)

    def export_figure(self, figure: Figure) -> None:
        """Save one figure. If vessels are confidential, save its namesake in the confidential report, or refuse."""
        result = self._find_current_result()
        sources = self._state.recipe.files()
        is_confidential = self._is_confidential
        is_in_result = result is not None and result.report.figures.get(figure.name) is figure
        if is_confidential and not is_in_result:
            dialogs.show_message(self._window, _describe_refusal(figure))
            return
        file_name = make_file_stems([figure.name])[0]
        kinds: dict[str, str] = {kind: tr("{format} image", format=kind.upper()) for kind in IMAGE_FORMATS}
        path = self._ask_for_file("Save the figure", f"-{file_name}.png", kinds)
        if path is None:
            return
        image_format = path.suffix.removeprefix(".").lower()

        def work(progress: Progress) -> None:
            exported = figure
            if is_confidential and result is not None:
                exported = self._find_confidential_figure(figure, result, progress)
            with write_atomically(path, sources) as draft:
                draft.write_bytes(self._render(exported, image_format, progress))

        self._start(work, path)

    @property
    def _is_confidential(self) -> bool:
        return self.confidential_action.isChecked()

    def _find_current_result(self) -> AnalysisResult | None:
        return self._state.result if self._state.is_current else None

    def _suggest_path(self, ending: str) -> Path:
        """Suggest where to export. A confidential name gives neither logbook nor analysis, which may name a vessel."""
        path = self._documents.locations.suggest_export_path(ending)
        return path.with_name(f"confidential{ending}") if self._is_confidential else path

    def _ask_for_file(self, title: str, ending: str, kinds: dict[str, str]) -> Path | None:
        return dialogs.choose_file_to_save(self._window, title, self._suggest_path(ending), kinds)

    def _ask_for_folder(self) -> Path | None:
        """Return a new folder within the one that the user chooses, unless that is empty or holds an earlier export."""
        title = "Where shall the CSV files and figures go?"
        folder = dialogs.choose_folder(self._window, title, self._documents.locations.suggest_folder())
        if folder is None:
            return None
        holds_export = (folder / "findings.csv").exists()
        if holds_export or not any(folder.glob("*")):
            return folder
        return folder / self._suggest_path("-index").name

    def _export_result(self, ask_for_path: Callable[[], Path | None]) -> None:
        self._state.reload_if_files_changed()
        result = self._find_current_result()
        if result is None:
            return
        is_confidential = self._is_confidential
        path = ask_for_path()
        if path is None:
            return
        if is_confidential:
            self._start_writing_report(partial(self._make_confidential, result), path)
        else:
            self._start_writing_report(lambda _: result.report, path)

    def _start_writing_report(self, make_report: Callable[[Progress], Report], path: Path) -> None:
        options = self.dialog.options
        writing_starts_at = _CONFIDENTIAL_SHARE_OF_PROGRESS if self._is_confidential else 0.0

        def work(progress: Progress) -> None:
            report = make_report(progress.part(0, writing_starts_at))
            render = partial(self._render, progress=progress)
            write_report(report, path, progress.part(writing_starts_at, 1), render, options)

        self._start(work, path)

    def _start(self, work: Callable[[Progress], None], path: Path) -> None:
        """Run an export as a task that is named for its path, so that exports to other paths go on beside it."""
        self._state.tasks.start(
            f"export:{path}",
            "Exporting",
            work,
            on_done=lambda _: self._documents.written.emit(path),
            on_stopped=self._documents.show_fault,
        )

    # The methods below run on a worker's thread.

    def _make_confidential(self, result: AnalysisResult, progress: Progress) -> Report:
        """Return a result's confidential report. The latest is kept, as making one takes another fit."""
        copy = self._latest_copy
        if copy is None or copy.original is not result.report:
            copy = _ConfidentialCopy(result.report, make_confidential_report(result.report, result.recipe, progress))
            self._latest_copy = copy
        return copy.confidential

    def _find_confidential_figure(self, figure: Figure, result: AnalysisResult, progress: Progress) -> Figure:
        figures = self._make_confidential(result, progress).figures
        if figure.name not in figures:
            raise InputError(_describe_refusal(figure))
        return figures[figure.name]

    def _render(self, subject: Figure | Document, kind: str, progress: Progress) -> bytes:
        """Draw a document here, or a figure on the window's thread, in two turns so that the window stalls less."""
        if isinstance(subject, Document):
            return render_offscreen(subject, kind)
        tasks = self._state.tasks
        # The view that this makes is a widget, and so must not be handed back to the worker.
        tasks.call_on_window_thread(lambda: bool(prepare_view(subject)), progress)
        return tasks.call_on_window_thread(lambda: render_offscreen(subject, kind), progress)


def _describe_refusal(figure: Figure) -> str:
    return tr(
        '"{title}" has no confidential form of its own. Export the whole report, or untick "Keep vessels '
        'confidential" in the File menu to save it as it is.',
        title=figure.title,
    )
