"""Show the row of export buttons that heads the Results page."""

from PySide6.QtWidgets import QCheckBox, QWidget

from gui.export.exports import Exports
from gui.widgets.basics import button, enable_unless, format_tooltip, row

_CONFIDENTIAL_HELP = (
    "In what is exported, replace vessel names with codes, leave out single records, and hide map cells with fewer "
    "than three vessels. The model is fitted once more for this. The window still shows everything."
)
_WORKBOOK_HELP = "One Excel file with the index, its figures and the methods (Ctrl+E)"
_PDF_HELP = "The same report, for reading and printing (Ctrl+P)"
_FOLDER_HELP = (
    "A folder with each table as CSV, each figure as PNG, SVG and PDF, files for Stock Synthesis, JABBA, SPiCT "
    "and jjm, and a script that refits the model in R"
)


class ExportBar(QWidget):
    """The bar offers the same exports as the File menu, and its Confidential box keeps in step with the menu's."""

    def __init__(self, exports: Exports) -> None:
        super().__init__()
        self.confidential_box = QCheckBox("Confidential")
        self.confidential_box.setToolTip(format_tooltip(_CONFIDENTIAL_HELP))
        self.confidential_box.toggled.connect(exports.confidential_action.setChecked)
        exports.confidential_action.toggled.connect(self.confidential_box.setChecked)
        self.workbook_button = button("Export workbook…", exports.export_workbook, "primary")
        self.pdf_button = button("PDF…", exports.export_pdf)
        self.folder_button = button("CSV and figures…", exports.export_folder)
        self.options_button = button("Options…", exports.dialog.open, "link", "For the CSV and assessment files")
        self.setLayout(
            row(self.confidential_box, self.options_button, self.folder_button, self.pdf_button, self.workbook_button)
        )

    def set_obstacle(self, obstacle: str) -> None:
        """Disable the exports and say why, or with no text enable them."""
        enable_unless(self.workbook_button, obstacle, _WORKBOOK_HELP)
        enable_unless(self.pdf_button, obstacle, _PDF_HELP)
        enable_unless(self.folder_button, obstacle, _FOLDER_HELP)
