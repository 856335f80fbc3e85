"""The few dialogs that Leadline has."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QWidget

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


def ask_to_save(parent: QWidget) -> bool | None:
    """None for Cancel."""
    text = "Save the open work (import choices, cleaning steps and model) as a recipe first?"
    answer = _box(parent, QMessageBox.Icon.Question, text, _BUTTON.Save | _BUTTON.Discard | _BUTTON.Cancel).exec()
    return None if answer == _BUTTON.Cancel else answer == _BUTTON.Save


def ask_name(parent: QWidget, title: str, suggested: str) -> str:
    name, accepted = QInputDialog.getText(parent, title, "Name of the analysis:", text=suggested)
    return name.strip() if accepted else ""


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
