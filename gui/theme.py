"""Define the window's colours and style sheet, for light and dark mode."""

import gc
from dataclasses import asdict, dataclass
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPalette, QPen
from PySide6.QtWidgets import QApplication

from engine.installation import RESOURCES

_MID_LIGHTNESS = 128  # on Qt's scale from 0 to 255
_SCROLL_HANDLE_ALPHA = "70"  # in hexadecimal


@dataclass(frozen=True)
class Theme:
    """A theme names the colours of the window and of its figures.

    `series` is Okabe and Ito's palette for colour-blind readers, with its black and yellow replaced.
    """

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
    pen_scale: float = 1  # device pixels for each point of a line's width, which Qt does not scale

    def make_pen(self, colour: str | QColor, width: float = 1, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
        """Make a pen whose width does not depend on the scale of the axes."""
        pen = QPen(QColor(colour), width * self.pen_scale, style)
        pen.setCosmetic(True)
        return pen

    def level_colour(self, level: str) -> str:
        """Return the colour for a level of finding. A note has the accent colour."""
        colours = {"problem": self.problem, "warning": self.warning, "ok": self.ok}
        return colours.get(level, self.accent)


LIGHT = Theme(
    window="#f3f5f7",
    paper="#ffffff",
    stripe="#f6f8fa",
    text="#1c262e",
    muted="#5a6772",
    edge="#d3dae0",
    accent="#0b66a8",
    on_accent="#ffffff",
    tint="#e1eef8",
    problem="#b3261e",
    warning="#945700",
    ok="#1b6e3c",
    land="#e4dfd2",
    series=("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b4fa3", "#8a6d3b"),
)
DARK = Theme(
    window="#1b2127",
    paper="#242c34",
    stripe="#29323b",
    text="#e6ebef",
    muted="#a2aeb9",
    edge="#3d4954",
    accent="#6cb8ee",
    on_accent="#0e1a24",
    tint="#263f53",
    problem="#ff8f85",
    warning="#f0b952",
    ok="#6fd097",
    land="#464a45",
    series=("#56b4e9", "#f0853a", "#2fc79b", "#e39bc4", "#f2c14e", "#5a8fe0", "#b58fe0", "#c4a36a"),
)

# A widget chooses its look by its "role" property.
_STYLE_SHEET = Template("""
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
QFrame[role="notice"] { background: $tint; border-radius: 6px; }
QLabel[role="verdict"] { font-size: 11pt; font-weight: 600; }
QFrame[role^="verdict-"] { background: $paper; border: 2px solid $accent; border-radius: 6px; }
QFrame[role="verdict-ok"] { border-color: $ok; }
QFrame[role="verdict-warning"] { border-color: $warning; }
QFrame[role="verdict-problem"] { border-color: $problem; }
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
QPushButton[role="answer"]:enabled { background: $tint; }
QPushButton[role="answer"]:hover { border-color: $accent; }
QPushButton[role="quiet"] {
    background: transparent; border-color: transparent; color: $muted; text-decoration: underline; padding: 2px 0;
}
QPushButton[role="quiet"]:focus, QPushButton[role="quiet"]:hover { color: $accent; }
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
    """Return the theme that suits the application's present palette."""
    is_dark = QGuiApplication.palette().window().color().lightness() < _MID_LIGHTNESS
    return DARK if is_dark else LIGHT


def follow_system(application: QApplication) -> None:
    """Style the application, and keep it light or dark as the operating system is."""

    def apply_system_theme() -> None:
        is_dark = application.styleHints().colorScheme() == Qt.ColorScheme.Dark
        apply(application, DARK if is_dark else LIGHT)

    application.setStyle("Fusion")
    application.setWindowIcon(QIcon(str(RESOURCES / "icon.svg")))
    application.styleHints().colorSchemeChanged.connect(apply_system_theme)
    apply_system_theme()


def apply(application: QApplication, theme: Theme) -> None:
    """Restyle every widget of the application in a theme."""
    palette = _make_palette(theme)
    scroll_handle = f"#{_SCROLL_HANDLE_ALPHA}{theme.muted.removeprefix('#')}"
    gc.collect()  # or it might destroy a discarded widget while Qt is restyling them all
    application.setPalette(palette)
    application.setStyleSheet(_STYLE_SHEET.substitute(asdict(theme), handle=scroll_handle))


def _make_palette(theme: Theme) -> QPalette:
    roles = QPalette.ColorRole
    colours = {
        roles.Base: theme.paper,
        roles.ToolTipBase: theme.paper,
        roles.AlternateBase: theme.stripe,
        roles.Text: theme.text,
        roles.WindowText: theme.text,
        roles.ButtonText: theme.text,
        roles.ToolTipText: theme.text,
        roles.PlaceholderText: theme.muted,
        roles.Highlight: theme.accent,
        roles.Link: theme.accent,
        roles.Accent: theme.accent,
        roles.HighlightedText: theme.on_accent,
    }
    palette = QPalette(QColor(theme.paper), QColor(theme.window))
    for role, colour in colours.items():
        palette.setColor(role, QColor(colour))
    for role in (roles.Text, roles.WindowText, roles.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(theme.muted))
    return palette
