"""The user's own questions about a logbook: what was caught, with what effort, when, by whom and where."""

from functools import partial

from PySide6.QtWidgets import QGridLayout, QLayout, QWidget

from engine.logbook.roles import ROLES
from engine.reading.drafting.editing import with_choice
from gui.pages.importing.draft import Draft
from gui.pages.importing.measure_card import MeasureCard
from gui.pages.importing.outlook import CIRCUMSTANCES, Outlook
from gui.widgets.basics import DropDown, card, column, holder, label, row, tip


class MainQuestions(QWidget):
    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self.choices: dict[str, DropDown] = {}
        species = holder(self._form(("species",)))
        self.cards = {"catch": MeasureCard(draft, "catch", species), "effort": MeasureCard(draft, "effort")}
        measures, circumstances = row(*self.cards.values()), row()
        for question, roles in CIRCUMSTANCES.items():
            content = column(label(question, "heading"), self._form(roles))
            content.setSpacing(6)
            circumstances.addWidget(card(content, margin=10), 1)
        for position in range(measures.count()):
            measures.setStretch(position, 1)
        self.setLayout(layout := column(measures, circumstances, grow=measures))
        layout.setContentsMargins(0, 10, 0, 0)

    def _form(self, roles: tuple[str, ...]) -> QLayout:
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(5)
        grid.setColumnStretch(1, 1)
        for position, role in enumerate(roles):
            choice = self.choices[role] = DropDown(10)
            choice.setProperty("role", "long")
            choice.setAccessibleName(ROLES[role].label)
            choice.view().setMinimumWidth(460)
            choice.activated.connect(partial(self._choose, role))
            grid.addWidget(label("Column of species" if role == "species" else ROLES[role].label), position, 0)
            grid.addWidget(choice, position, 1)
        return grid

    def _choose(self, role: str, _: int) -> None:
        self._draft.revise(partial(with_choice, role=role, text=self.choices[role].currentData()))

    def display(self, outlook: Outlook) -> None:
        whole = outlook.attempt.whole
        doubts = {each.column for each in (whole.questions if whole else ()) if each.setting == "columns"}
        for role, measure in self.cards.items():
            measure.display(outlook, role in doubts)
        for role, choice in self.choices.items():
            chosen = outlook.chosen(role)
            if whole and role in whole.logbook and not chosen:
                none = "From the other columns"
            else:
                none = "None, but one could be it…" if role in doubts and not chosen else "None"
            words = {offer.header: f"{offer.header}:   {offer.sample}" for offer in outlook.offers.get(role, [])}
            choice.offer({"": none} | words, chosen)
            choice.setToolTip(tip(words.get(chosen, "")))
