"""Ask about a logbook in the user's terms: what was caught, with what effort, when, by whom and where."""

from functools import partial

from PySide6.QtWidgets import QFrame, QGridLayout, QLayout, QWidget

from engine.logbook.roles import ROLES
from engine.reading.drafting.editing import with_choice
from gui.pages.importing.attempt_summary import ROLE_GROUPS, AttemptSummary, RoleGroup
from gui.pages.importing.draft import Draft
from gui.pages.importing.measure_card import MeasureCard
from gui.widgets.basics import DropDown, card, column, container, format_tooltip, label, row


class MainQuestions(QWidget):
    """Show the cards of the catch and the effort, over a card of drop-down lists for each other group of roles."""

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self.choices: dict[str, DropDown] = {}
        species_form = container(self._make_form(("species",)))
        self.cards = {"catch": MeasureCard(draft, "catch", species_form), "effort": MeasureCard(draft, "effort")}

        upper_row = row()
        for measure_card in self.cards.values():
            upper_row.addWidget(measure_card, 1)
        lower_row = row()
        for group in ROLE_GROUPS:
            lower_row.addWidget(self._make_group_card(group), 1)
        layout = column(upper_row, lower_row, grow=upper_row)
        layout.setContentsMargins(0, 10, 0, 0)
        self.setLayout(layout)

    def _make_group_card(self, group: RoleGroup) -> QFrame:
        content = column(label(group.question, "heading"), self._make_form(group.roles))
        content.setSpacing(6)
        return card(content, margin=10)

    def _make_form(self, roles: tuple[str, ...]) -> QLayout:
        """Lay out a drop-down list for each role, and add it to `choices`."""
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(5)
        grid.setColumnStretch(1, 1)
        for line, role in enumerate(roles):
            choice = DropDown(10)
            choice.setProperty("role", "long")
            choice.setAccessibleName(ROLES[role].label)
            choice.view().setMinimumWidth(460)
            choice.activated.connect(partial(self._on_chosen, role))
            self.choices[role] = choice
            grid.addWidget(label("Column of species" if role == "species" else ROLES[role].label), line, 0)
            grid.addWidget(choice, line, 1)
        return grid

    def _on_chosen(self, role: str, _index: int) -> None:
        self._draft.revise(partial(with_choice, role=role, text=self.choices[role].currentData()))

    def display(self, summary: AttemptSummary) -> None:
        whole = summary.attempt.imported
        questions = whole.questions if whole else ()
        doubtful_roles = {question.column for question in questions if question.setting == "columns"}
        for role, measure_card in self.cards.items():
            measure_card.display(summary, is_in_doubt=role in doubtful_roles)
        for role, choice in self.choices.items():
            chosen = summary.header_of(role)
            labels = {offer.header: f"{offer.header}:   {offer.sample}" for offer in summary.offers.get(role, [])}
            no_column = _label_no_column(summary, role, is_in_doubt=role in doubtful_roles)
            choice.set_options({"": no_column} | labels, chosen)
            choice.setToolTip(format_tooltip(labels.get(chosen, "")))


def _label_no_column(summary: AttemptSummary, role: str, is_in_doubt: bool) -> str:
    """Return the label of the option that gives a role no column."""
    if summary.header_of(role):
        return "None"
    whole = summary.attempt.imported
    if whole and role in whole.logbook:
        return "From the other columns"
    return "None, but one could be it…" if is_in_doubt else "None"
