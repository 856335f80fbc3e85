"""Show the standard dialogs: messages, questions, and the choice of files."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt, SignalInstance
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QProgressDialog, QWidget

from engine.messages import tr
from gui.widgets.basics import format_tooltip

_Button = QMessageBox.StandardButton


def _make_box(parent: QWidget, icon: QMessageBox.Icon, text: str, buttons: QMessageBox.StandardButton) -> QMessageBox:
    box = QMessageBox(icon, "Leadline", "", buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box


def show_message(parent: QWidget, text: str, more: str = "", details: str = "", is_fault: bool = True) -> None:
    """Show a message, and return without waiting for it to be closed.

    `more` is a second paragraph. `details` are hidden until the user asks for them.
    """
    icon = QMessageBox.Icon.Warning if is_fault else QMessageBox.Icon.Information
    box = _make_box(parent, icon, f"{text}\n\n{more}".strip(), _Button.Ok)
    box.setDetailedText(details)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


def choose(parent: QWidget, text: str, *answers: str, can_cancel: bool = True) -> int | None:
    """Ask a question, and return the position of the answer, or None for Cancel.

    The first answer must be the safe one: Enter gives it, and so does Escape where there is no Cancel.
    """
    box = _make_box(parent, QMessageBox.Icon.Question, text, _Button.Cancel if can_cancel else _Button.NoButton)
    safe_button = box.addButton(answers[0], QMessageBox.ButtonRole.AcceptRole)
    other_buttons = [box.addButton(answer, QMessageBox.ButtonRole.DestructiveRole) for answer in answers[1:]]
    box.setDefaultButton(safe_button)
    if not can_cancel:
        box.setEscapeButton(safe_button)
    box.exec()
    box.deleteLater()
    for position, button in enumerate([safe_button, *other_buttons]):
        if button is box.clickedButton():
            return position
    return None


def ask_to_save(parent: QWidget, name: str) -> bool | None:
    """Ask whether to save work before it is closed. Return None for Cancel."""
    text = tr("Your work on {name} is about to be closed. Save it first?", name=name)
    answer = choose(parent, text, "&Save", "&Don't save")
    return None if answer is None else answer == 0


def wait_for(parent: QWidget, text: str, ended: SignalInstance, cancel: Callable[[], None]) -> object:
    """Block the window until a signal comes, and return what it carries.

    If the user cancels first, call `cancel` and return None.
    """
    received: list[object] = []
    dialog = QProgressDialog(text, "Cancel", 0, 0, parent)
    dialog.setWindowTitle("Leadline")

    def on_ended(value: object) -> None:
        received.append(value)
        dialog.accept()

    ended.connect(on_ended)
    dialog.exec()
    ended.disconnect(on_ended)
    dialog.deleteLater()
    if not received:
        cancel()
        return None
    return received[0]


def ask_text(parent: QWidget, title: str, question: str, suggested: str) -> str | None:
    """Ask for a line of text. Return None for Cancel."""
    text, is_accepted = QInputDialog.getText(parent, title, format_tooltip(question), text=suggested)
    return text.strip() if is_accepted else None


def choose_file_to_open(parent: QWidget, title: str, folder: Path, filters: str) -> Path | None:
    """Ask for an existing file. `filters` is in Qt's notation, such as `Templates (*.toml)`."""
    name, _ = QFileDialog.getOpenFileName(parent, title, str(folder), filters)
    return Path(name) if name else None


def choose_files_to_open(parent: QWidget, title: str, folder: Path, filters: str) -> list[Path]:
    """Ask for any number of existing files."""
    names, _ = QFileDialog.getOpenFileNames(parent, title, str(folder), filters)
    return [Path(name) for name in names]


def choose_file_to_save(parent: QWidget, title: str, suggested: Path, formats: dict[str, str]) -> Path | None:
    """Ask where to save a file. `formats` maps each suffix to its label, and the path returned has one of them."""
    suffix_of_filter = {f"{name} (*.{suffix})": suffix for suffix, name in formats.items()}
    dialog = QFileDialog(parent, title, str(suggested), ";;".join(suffix_of_filter))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(next(iter(formats)))
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(suffix_of_filter.get(chosen, "")))
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    suffix = dialog.defaultSuffix()
    dialog.deleteLater()
    if path is None or path.suffix[1:].lower() in formats:
        return path
    # The dialog asked about replacing the name as typed, not this one.
    path = path.with_name(f"{path.name}.{suffix}")
    if path.exists() and not _ask_to_replace(parent, path):
        return None
    return path


def _ask_to_replace(parent: QWidget, path: Path) -> bool:
    question = tr("{file} already exists. Replace it?", file=path.name)
    box = _make_box(parent, QMessageBox.Icon.Question, question, _Button.Yes | _Button.No)
    return box.exec() == _Button.Yes


def choose_folder(parent: QWidget, title: str, start: Path) -> Path | None:
    """Ask for an existing folder."""
    name = QFileDialog.getExistingDirectory(parent, title, str(start))
    return Path(name) if name else None
