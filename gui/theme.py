"""Colours and looks, for light and dark mode."""

import gc
from dataclasses import asdict, dataclass
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPalette, QPen
from PySide6.QtWidgets import QApplication

from engine.installation import RESOURCES


@dataclass(frozen=True)
class Theme:
    """`series` is Okabe and Ito's palette for colour-blind readers, with its black and yellow replaced."""

    window: str
    paper: str
    stripe: str
    text: str
    muted: str
    edge: str
    accent: str
    on_accent: str
    tint: str
    problem: str
    warning: str
    ok: str
    land: str
    series: tuple[str, ...]
    stroke: float = 1  # device pixels for each point of a line's width, which Qt does not scale

    def pen(self, colour: str | QColor, width: float = 1, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
        pen = QPen(QColor(colour), width * self.stroke, style)
        pen.setCosmetic(True)
        return pen

    def level(self, name: str) -> str:
        return {"problem": self.problem, "warning": self.warning, "ok": self.ok}.get(name, self.accent)


LIGHT = Theme(
    "#f3f5f7", "#ffffff", "#f6f8fa", "#1c262e", "#5a6772", "#d3dae0", "#0b66a8", "#ffffff", "#e1eef8",
    "#b3261e", "#945700", "#1b6e3c", "#e4dfd2",
    ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b4fa3", "#8a6d3b"),
)  # fmt: skip
DARK = Theme(
    "#1b2127", "#242c34", "#29323b", "#e6ebef", "#a2aeb9", "#3d4954", "#6cb8ee", "#0e1a24", "#263f53",
    "#ff8f85", "#f0b952", "#6fd097", "#464a45",
    ("#56b4e9", "#f0853a", "#2fc79b", "#e39bc4", "#f2c14e", "#5a8fe0", "#b58fe0", "#c4a36a"),
)  # fmt: skip

_SHEET = Template("""
QLabel[role="title"] { font-size: 16pt; font-weight: 600; }
QLabel[role="heading"] { font-weight: 600; }
QLabel[role="lead"] { font-size: 12pt; }
QLabel[role="muted"] { color: $muted; }
QLabel[role="problem"] { color: $problem; }
QLabel[role="warning"] { color: $warning; }
QLabel[role="banner"] {
    color: $warning; border: 1px solid $warning; border-radius: 6px; padding: 8px; font-weight: 600;
}
QFrame[role="card"] { background: $paper; border: 1px solid $edge; border-radius: 8px; }
QFrame[role="drop"] { background: $paper; border: 2px dashed $edge; border-radius: 12px; }
QPushButton { background: $paper; border: 1px solid $edge; border-radius: 6px; padding: 6px 14px; }
QPushButton:hover, QPushButton:checked { background: $tint; }
QPushButton:focus, QPushButton:checked { border-color: $accent; }
QPushButton:disabled { color: $muted; background: $window; }
QPushButton[role="primary"] {
    background: $accent; color: $on_accent; border-color: $accent; font-weight: 600; padding: 7px 20px;
}
QPushButton[role="primary"]:focus { border-color: $text; }
QPushButton[role="primary"]:disabled { background: $edge; color: $muted; border-color: $edge; }
QPushButton[role="link"] {
    background: transparent; border-color: transparent; color: $accent; text-align: left; padding: 4px;
}
QPushButton[role="link"]:focus, QPushButton[role="link"]:hover { border-color: $accent; }
QListWidget[role="plain"]::item { padding: 6px; border-radius: 6px; }
QListWidget[role="plain"]::item:selected { background: $tint; color: $text; }
QTreeWidget::item { padding: 3px 0; }
QListWidget::indicator:unchecked, QTreeWidget::indicator:unchecked, QCheckBox::indicator:unchecked {
    width: 12px; height: 12px; border: 1px solid $muted; border-radius: 2px; background: $paper;
}
QRadioButton::indicator { width: 12px; height: 12px; border: 1px solid $muted; border-radius: 7px; background: $paper; }
QRadioButton::indicator:checked { width: 6px; height: 6px; border: 4px solid $accent; }
QRadioButton:focus { color: $accent; }
QWidget#rail { background: $paper; border-right: 1px solid $edge; }
QTableView::item { padding: 0 5px; }
QTableView::item:selected { background: $accent; color: $on_accent; }
QTableView { border: 1px solid $edge; gridline-color: $edge; }
QHeaderView::section {
    background: $window; border: none; border-bottom: 1px solid $edge; padding: 5px 8px; font-weight: 600;
}
QTabWidget::pane { border: none; border-top: 1px solid $edge; }
QTabBar::tab { background: transparent; padding: 7px 16px; border-bottom: 2px solid transparent; color: $muted; }
QTabBar::tab:selected { border-bottom-color: $accent; color: $text; }
QLineEdit { background: $paper; border: 1px solid $edge; border-radius: 3px; padding: 2px; }
QLineEdit:focus { border-color: $accent; }
QComboBox[role="long"] { combobox-popup: 0; }
QComboBox QLineEdit, QAbstractSpinBox QLineEdit { border: none; padding: 0; background: transparent; }
QScrollBar { background: transparent; }
QScrollBar:vertical { width: 12px; }
QScrollBar:horizontal { height: 12px; }
QScrollBar::handle { background: $handle; border-radius: 4px; margin: 2px; }
QScrollBar::handle:vertical { min-height: 28px; }
QScrollBar::handle:horizontal { min-width: 28px; }
QScrollBar::handle:hover { background: $muted; }
QScrollBar::add-line, QScrollBar::sub-line { width: 0; height: 0; }
QScrollBar::add-page, QScrollBar::sub-page, QAbstractScrollArea::corner { background: none; border: none; }
QStatusBar { border-top: 1px solid $edge; }
QStatusBar::item { border: none; }
""")


def current() -> Theme:
    return DARK if QGuiApplication.palette().window().color().lightness() < 128 else LIGHT


def follow_system(application: QApplication) -> None:
    def update() -> None:
        apply(application, DARK if application.styleHints().colorScheme() == Qt.ColorScheme.Dark else LIGHT)

    application.setStyle("Fusion")
    application.setWindowIcon(QIcon(str(RESOURCES / "icon.svg")))
    application.styleHints().colorSchemeChanged.connect(update)
    update()


def apply(application: QApplication, theme: Theme) -> None:
    palette, role = QPalette(QColor(theme.paper), QColor(theme.window)), QPalette.ColorRole
    colours = {
        theme.paper: (role.Base, role.ToolTipBase),
        theme.stripe: (role.AlternateBase,),
        theme.text: (role.Text, role.WindowText, role.ButtonText, role.ToolTipText),
        theme.muted: (role.PlaceholderText,),
        theme.accent: (role.Highlight, role.Link, role.Accent),
    }
    for colour, roles in colours.items():
        for each in roles:
            palette.setColor(each, QColor(colour))
    palette.setColor(role.HighlightedText, QColor(theme.on_accent))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.muted))
    gc.collect()  # or it might destroy a discarded widget while Qt is restyling them all
    application.setPalette(palette)
    application.setStyleSheet(_SHEET.substitute(asdict(theme), handle=f"#70{theme.muted[1:]}"))
