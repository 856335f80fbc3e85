"""The few dialogs that Leadline has."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt, SignalInstance
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QProgressDialog, QWidget

from gui.widgets.basics import tip

_BUTTON = QMessageBox.StandardButton


def _box(parent: QWidget, icon: QMessageBox.Icon, text: str, buttons: QMessageBox.StandardButton) -> QMessageBox:
    box = QMessageBox(icon, "Leadline", "", buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box


def tell(parent: QWidget, text: str, more: str = "", details: str = "", is_fault: bool = True) -> None:
    """Returns at once, without waiting for the dialog to be closed."""
    icon = QMessageBox.Icon.Warning if is_fault else QMessageBox.Icon.Information
    box = _box(parent, icon, f"{text}\n\n{more}".strip(), _BUTTON.Ok)
    box.setDetailedText(details)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


def choose(parent: QWidget, text: str, *answers: str, cancels: bool = True) -> int | None:
    """The position of the answer, or None for Cancel. The first is the safe one."""
    box = _box(parent, QMessageBox.Icon.Question, text, _BUTTON.Cancel if cancels else _BUTTON.NoButton)
    roles = QMessageBox.ButtonRole
    buttons = [box.addButton(each, roles.DestructiveRole if n else roles.AcceptRole) for n, each in enumerate(answers)]
    box.setDefaultButton(buttons[0])
    if not cancels:
        box.setEscapeButton(buttons[0])
    box.exec()
    box.deleteLater()
    return next((position for position, each in enumerate(buttons) if each is box.clickedButton()), None)


def ask_to_save(parent: QWidget, name: str) -> bool | None:
    """None for Cancel."""
    text = f"Your work on {name} is about to be closed. Save it first?"
    answer = choose(parent, text, "&Save", "&Don't save")
    return None if answer is None else answer == 0


def wait_for(parent: QWidget, text: str, ended: SignalInstance, cancel: Callable[[], None]) -> object:
    """Holds the window until the signal comes, and returns what it carries."""
    outcome: list[object] = []
    dialog = QProgressDialog(text, "Cancel", 0, 0, parent)
    dialog.setWindowTitle("Leadline")

    def end(value: object) -> None:
        outcome.append(value)
        dialog.accept()

    ended.connect(end)
    dialog.exec()
    ended.disconnect(end)
    dialog.deleteLater()
    if not outcome:
        cancel()
    return outcome[0] if outcome else None


def ask_text(parent: QWidget, title: str, question: str, suggested: str) -> str | None:
    """None for Cancel."""
    text, accepted = QInputDialog.getText(parent, title, tip(question), text=suggested)
    return text.strip() if accepted else None


def file_to_open(parent: QWidget, title: str, folder: Path, kinds: str) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(folder), kinds)
    return Path(name) if name else None


def files_to_open(parent: QWidget, title: str, folder: Path, kinds: str) -> list[Path]:
    return [Path(name) for name in QFileDialog.getOpenFileNames(parent, title, str(folder), kinds)[0]]


def file_to_save(parent: QWidget, title: str, suggested: Path, kinds: dict[str, str]) -> Path | None:
    """`kinds` has the words for each suffix. The path comes back with one of them."""
    filters = {f"{words} (*.{suffix})": suffix for suffix, words in kinds.items()}
    dialog = QFileDialog(parent, title, str(suggested), ";;".join(filters))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(next(iter(kinds)))
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters.get(chosen, "")))
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    suffix = dialog.defaultSuffix()
    dialog.deleteLater()
    if path is None or path.suffix[1:].lower() in kinds:
        return path
    # The dialog asked about replacing the name as typed, not this one.
    path = path.with_name(f"{path.name}.{suffix}")
    question = f"{path.name} already exists. Replace it?"
    agreed = (
        not path.exists()
        or _box(parent, QMessageBox.Icon.Question, question, _BUTTON.Yes | _BUTTON.No).exec() == _BUTTON.Yes
    )
    return path if agreed else None


def folder_to_use(parent: QWidget, title: str, start: Path) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(start))
    return Path(name) if name else None
