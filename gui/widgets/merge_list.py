"""List names to merge into others: those that look alike, to tick, and any that the user adds."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from engine.logbook import Logbook
from engine.steps.edits.spellings import find_similar_spellings
from gui.widgets.basics import DropDown, button, column, label, row, set_text_or_hide
from gui.widgets.lists import is_checked, refilling, to_check_state

_MAX_OFFERED_NAMES = 5000


class MergeList(QWidget):
    """Edit a set of merges, which maps each variant of a name to the name that is kept in its place."""

    edited = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._names_are_for: tuple[Logbook | None, str] | None = None
        self._suggested: dict[str, str] = {}
        self._merges: dict[str, str] = {}
        self._listed_pairs: list[tuple[str, str]] = []

        self.list = QListWidget()
        self.list.setFixedHeight(110)
        self.list.itemChanged.connect(self._on_item_changed, Qt.ConnectionType.QueuedConnection)
        self._note = label(role="muted", wrap=True)
        self.variant_choice = DropDown(5)
        self.variant_choice.setAccessibleName("Name to merge")
        self.kept_choice = DropDown(5)
        self.kept_choice.setAccessibleName("Name to keep")
        self.add_button = button("Merge", self._add_chosen_pair)

        new_pair = row(self.variant_choice, label("into"), self.kept_choice, self.add_button)
        new_pair.setStretchFactor(self.variant_choice, 1)
        new_pair.setStretchFactor(self.kept_choice, 1)
        self.setLayout(column(self.list, self._note, new_pair))

    def display(self, merges: dict[str, str], logbook: Logbook | None, column_name: str) -> None:
        if (logbook, column_name) != self._names_are_for:
            self._names_are_for = (logbook, column_name)
            self._offer_names(logbook, column_name)
        self._merges = merges
        self._listed_pairs = list(dict.fromkeys([*self._suggested.items(), *merges.items()]))
        with refilling(self.list):
            for variant, kept in self._listed_pairs:
                item = QListWidgetItem(f"{variant}  →  {kept}")
                item.setCheckState(to_check_state(merges.get(variant) == kept))
                self.list.addItem(item)
        self.list.setVisible(bool(self._listed_pairs))
        if column_name and not self._listed_pairs:
            set_text_or_hide(self._note, "No names look alike. You can still merge any two:")
        else:
            set_text_or_hide(self._note, "")

    def _offer_names(self, logbook: Logbook | None, column_name: str) -> None:
        """Find the names that look alike, and fill the drop-down lists with all of the column's names."""
        names: list[str] = []
        self._suggested = {}
        if logbook:
            self._suggested = {
                variant: kept for variant, (kept, _) in find_similar_spellings(logbook, column_name).items()
            }
            if column_name in logbook and logbook.records[column_name].dtype == "category":
                names = list(logbook.records[column_name].cat.categories[:_MAX_OFFERED_NAMES])
        for choice in (self.variant_choice, self.kept_choice):
            choice.set_options({name: name for name in names}, choice.currentData())

    def _on_item_changed(self) -> None:
        """Act on the first tick that disagrees with the merges."""
        for position, (variant, kept) in enumerate(self._listed_pairs):
            is_ticked = is_checked(self.list.item(position))
            is_merged = self._merges.get(variant) == kept
            if is_ticked != is_merged:
                self._set_merge(variant, kept if is_ticked else "")
                return

    def _add_chosen_pair(self) -> None:
        variant = self.variant_choice.currentData()
        kept = self.kept_choice.currentData()
        if variant and kept and variant != kept:
            self._set_merge(variant, kept)

    def _set_merge(self, variant: str, kept: str) -> None:
        """Merge one name into another, in place of the reverse merge. If `kept` is empty, leave the name unmerged."""
        merges = dict(self._merges)
        merges.pop(variant, None)
        if merges.get(kept) == variant:
            del merges[kept]
        if kept:
            merges[variant] = kept
        self._merges = merges
        self.edited.emit(merges)
