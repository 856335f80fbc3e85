"""Exporting results: the buttons and menu entries, their dialogs, and the work behind them."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from engine.errors import InputError
from engine.export import write_report, writing
from engine.export.files import IMAGE_FORMATS, file_names
from engine.progress import Progress
from engine.report import Figure, Report
from gui.documents import Documents
from gui.plots.images import render_offscreen
from gui.state import State
from gui.widgets import dialogs
from gui.widgets.basics import allow, button, row


class Exports(QObject):
    def __init__(self, state: State, documents: Documents, window: QWidget) -> None:
        super().__init__(window)
        self._state, self._documents, self._window = state, documents, window

    def add_to(self, menu: QMenu) -> list[QAction]:
        """The entries, which all need a result that is up to date."""
        return [
            menu.addAction("&Export workbook…", "Ctrl+E", self.workbook),
            menu.addAction("Export &CSV and figures…", "Ctrl+Shift+E", self.folder),
        ]

    def workbook(self) -> None:
        self._export(
            lambda: dialogs.file_to_save(
                self._window, "Export the workbook", self._documents.beside("-index.xlsx"), {"xlsx": "Excel workbook"}
            )
        )

    def folder(self) -> None:
        """Into a new folder within the chosen one, unless that is empty or holds an earlier export."""

        def ask() -> Path | None:
            folder = dialogs.folder_to_use(
                self._window, "Where shall the CSV files and figures go?", self._documents.folder()
            )
            if folder is None or (folder / "findings.csv").exists() or not any(folder.glob("*")):
                return folder
            return folder / self._documents.beside("-index").name

        self._export(ask)

    def _export(self, ask: Callable[[], Path | None]) -> None:
        self._state.notice_changed_files()
        result = self._state.result
        if result is not None and self._state.is_current and (path := ask()) is not None:
            self._write(result.report, path)

    def study(self, report: Report) -> None:
        suggested = self._documents.folder() / "handling-time-study.xlsx"
        if path := dialogs.file_to_save(self._window, "Export the workbook", suggested, {"xlsx": "Excel workbook"}):
            self._write(report, path)

    def _write(self, report: Report, path: Path) -> None:
        tasks = self._state.tasks

        def export(progress: Progress) -> None:
            def draw(figure: Figure, kind: str) -> bytes:
                return tasks.on_window_thread(lambda: render_offscreen(figure, kind), progress)

            write_report(report, path, progress, draw)

        tasks.start(
            f"export {path}", "Exporting", export, lambda _: self._documents.written.emit(path), self._documents.tell
        )

    def figure(self, figure: Figure) -> None:
        kinds = {kind: f"{kind.upper()} image" for kind in IMAGE_FORMATS}
        suggested = self._documents.beside(f"-{file_names([figure.name])[0]}.png")
        if path := dialogs.file_to_save(self._window, "Save the figure", suggested, kinds):
            try:
                with writing(path, self._state.recipe.files()) as draft:
                    draft.write_bytes(render_offscreen(figure, path.suffix[1:].lower()))
            except InputError as error:
                dialogs.tell(self._window, str(error))
                return
            self._documents.written.emit(path)


class ExportBar(QWidget):
    def __init__(self, exports: Exports) -> None:
        super().__init__()
        self.workbook_button = button("Export workbook…", exports.workbook, "primary")
        self.folder_button = button("CSV and figures…", exports.folder)
        self.setLayout(row(self.folder_button, self.workbook_button))

    def allow(self, obstacle: str) -> None:
        allow(
            self.workbook_button,
            obstacle,
            "One Excel file with the index, the model and the records set aside (Ctrl+E)",
        )
        allow(self.folder_button, obstacle, "A folder with each table as CSV, and each figure as PNG, SVG and PDF")
