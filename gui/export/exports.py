"""Exporting results: the buttons and menu entries, their dialogs, and the work behind them."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QMenu, QWidget

from engine.disclosure import confidential_report
from engine.errors import InputError
from engine.export import write_report, writing
from engine.export.drawing import IMAGE_FORMATS, Document
from engine.export.files import file_names
from engine.progress import Progress
from engine.report import Figure, Report
from gui.export.export_dialog import ExportDialog
from gui.files.documents import Documents
from gui.plots.images import ready, render_offscreen
from gui.state.state import State
from gui.widgets import dialogs
from gui.widgets.basics import allow, button, row, tip

_WORKBOOK, _PDF = {"xlsx": "Excel workbook"}, {"pdf": "PDF document"}
_CONFIDENTIAL = (
    "In what is exported, replace vessel names with codes, leave out single records, and hide map cells with fewer "
    "than three vessels. The model is fitted once more for this. The window still shows everything."
)
Making = Callable[[Progress], Report]


class Exports(QObject):
    def __init__(self, state: State, documents: Documents, window: QWidget) -> None:
        super().__init__(window)
        self._state, self._documents, self._window = state, documents, window
        self.confidential = QAction("Keep &vessels confidential", self, checkable=True)
        self.dialog = ExportDialog(window)
        self._coded: tuple[Report, Report] | None = (
            None  # the latest report that was made confidential, and the outcome
        )

    def add_to(self, menu: QMenu) -> list[QAction]:
        """The entries that need a result that is up to date."""
        entries = [
            menu.addAction("&Export workbook…", "Ctrl+E", self.workbook),
            menu.addAction("Export P&DF…", "Ctrl+P", self.pdf),
            menu.addAction("Export &CSV, figures and assessment files…", "Ctrl+Shift+E", self.folder),
        ]
        menu.addAction(self.confidential)
        menu.addAction("Options for CSV and assessment &files…", self.dialog.open)
        return entries

    def _suggested(self, ending: str) -> Path:
        """The logbook or the analysis may be named for a vessel."""
        path = self._documents.beside(ending)
        return path.with_name(f"confidential{ending}") if self.confidential.isChecked() else path

    def workbook(self) -> None:
        self._export(
            lambda: dialogs.file_to_save(self._window, "Export the workbook", self._suggested("-index.xlsx"), _WORKBOOK)
        )

    def pdf(self) -> None:
        self._export(
            lambda: dialogs.file_to_save(self._window, "Export the report", self._suggested("-index.pdf"), _PDF)
        )

    def folder(self) -> None:
        """Into a new folder within the chosen one, unless that is empty or holds an earlier export."""

        def ask() -> Path | None:
            folder = dialogs.folder_to_use(
                self._window, "Where shall the CSV files and figures go?", self._documents.folder()
            )
            if folder is None or (folder / "findings.csv").exists() or not any(folder.glob("*")):
                return folder
            return folder / self._suggested("-index").name

        self._export(ask)

    def _export(self, ask: Callable[[], Path | None]) -> None:
        self._state.notice_changed_files()
        make = self._making()
        if make is not None and (path := ask()) is not None:
            self._write(make, path)

    def _making(self) -> Making | None:
        """How a worker gets the present result as it is to be exported."""
        result = self._state.result
        if result is None or not self._state.is_current:
            return None
        report, recipe = result.report, result.recipe

        def coded(progress: Progress) -> Report:
            known = self._coded
            if known is None or known[0] is not report:
                known = self._coded = report, confidential_report(report, recipe, progress)
            return known[1]

        return coded if self.confidential.isChecked() else lambda _: report

    def study(self, report: Report) -> None:
        suggested = self._documents.folder() / "handling-time-study.xlsx"
        if path := dialogs.file_to_save(self._window, "Export the study", suggested, _WORKBOOK | _PDF):
            self._write(lambda _: report, path)

    def _write(self, make: Making, path: Path) -> None:
        options, share = self.dialog.options, 0.5 * self.confidential.isChecked()

        def export(progress: Progress) -> None:
            report = make(progress.part(0, share))
            write_report(report, path, progress.part(share, 1), partial(self._draw, progress=progress), options)

        self._start(export, path)

    def _draw(self, subject: Figure | Document, kind: str, progress: Progress) -> bytes:
        if isinstance(subject, Document):
            return render_offscreen(subject, kind)
        self._state.tasks.on_window_thread(lambda: bool(ready(subject)), progress)
        return self._state.tasks.on_window_thread(lambda: render_offscreen(subject, kind), progress)

    def _start(self, export: Callable[[Progress], None], path: Path) -> None:
        documents = self._documents
        self._state.tasks.start(
            f"export {path}", "Exporting", export, lambda _: documents.written.emit(path), documents.tell
        )

    def figure(self, figure: Figure) -> None:
        make, result, sources = self._making(), self._state.result, self._state.recipe.files()
        hides = self.confidential.isChecked()
        refusal = (
            f'"{figure.title}" has no confidential form of its own. Export the whole report, or untick "Keep vessels '
            'confidential" in the File menu to save it as it is.'
        )
        if hides and not (make and result and result.report.figures.get(figure.name) is figure):
            dialogs.tell(self._window, refusal)
            return
        kinds = {kind: f"{kind.upper()} image" for kind in IMAGE_FORMATS}
        path = dialogs.file_to_save(
            self._window, "Save the figure", self._suggested(f"-{file_names([figure.name])[0]}.png"), kinds
        )
        if path is None:
            return

        def export(progress: Progress) -> None:
            wanted = make(progress).figures.get(figure.name) if hides and make else figure
            if wanted is None:
                raise InputError(refusal)
            with writing(path, sources) as draft:
                draft.write_bytes(self._draw(wanted, path.suffix[1:].lower(), progress))

        self._start(export, path)


class ExportBar(QWidget):
    def __init__(self, exports: Exports) -> None:
        super().__init__()
        self.confidential_box = QCheckBox("Confidential")
        self.confidential_box.setToolTip(tip(_CONFIDENTIAL))
        self.confidential_box.toggled.connect(exports.confidential.setChecked)
        exports.confidential.toggled.connect(self.confidential_box.setChecked)
        self.workbook_button = button("Export workbook…", exports.workbook, "primary")
        self.pdf_button = button("PDF…", exports.pdf)
        self.folder_button = button("CSV and figures…", exports.folder)
        self.options_button = button("Options…", exports.dialog.open, "link", "For the CSV and assessment files")
        self.setLayout(
            row(self.confidential_box, self.options_button, self.folder_button, self.pdf_button, self.workbook_button)
        )

    def allow(self, obstacle: str) -> None:
        allow(self.workbook_button, obstacle, "One Excel file with the index, its figures and the methods (Ctrl+E)")
        allow(self.pdf_button, obstacle, "The same report, for reading and printing (Ctrl+P)")
        allow(
            self.folder_button,
            obstacle,
            "A folder with each table as CSV, each figure as PNG, SVG and PDF, files for Stock Synthesis, JABBA, SPiCT "
            "and jjm, and a script that refits the model in R",
        )
