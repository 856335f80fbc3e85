"""Take up what the user has typed but not yet left, before acting on it."""

from PySide6.QtWidgets import QApplication


def commit_edits() -> None:
    """Make the field in hand take effect. It does so on losing the focus, which a shortcut does not bring about."""
    if focused := QApplication.focusWidget():
        focused.clearFocus()
        focused.setFocus()
