"""Step 3: what was read, the cells that were not, and any question."""

from functools import partial

from PySide6.QtWidgets import QRadioButton, QTabWidget, QWidget

from engine.logbook import Logbook
from engine.methods.account import records_table, set_aside_table, unread_table
from engine.reading.draft import Attempt
from engine.reading.questions import Question
from engine.wording import counted, listed
from gui.widgets.basics import Choice, card, clear, column, holder, label, row, scrolling
from gui.widgets.findings import FindingsList
from gui.widgets.table import TableView
from gui.wizard.draft import Draft

_MOST_BUTTONS = 4
_ASKED_HERE = ("blank-catch", "species-not-chosen")  # findings that say what a question says


class ReviewStep(QWidget):
    title = "Check what was read"
    lead = "This is the logbook as Leadline will use it."

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self.summary, self._questions, self._findings = label(role="lead", wrap=True), column(), FindingsList()
        self._remarks = card(column(scrolling(column(self._questions, self._findings, grow=self._findings))))
        self._views, self._tabs = [TableView() for _ in range(3)], QTabWidget()
        for view in self._views:
            self._tabs.addTab(view, "")
        body = row(self._tabs, self._remarks)
        body.setStretch(0, 5)
        body.setStretch(1, 3)
        self.setLayout(column(self.summary, body, grow=body))

    def display(self, attempt: Attempt) -> None:
        clear(self._questions)
        for question, positions in attempt.questions():
            self._ask(question, positions)
        if attempt.whole is None:
            return
        logbook = attempt.whole.logbook
        self.summary.setText(_summary(logbook))
        for position, table in enumerate((records_table(logbook), unread_table(logbook), set_aside_table(logbook))):
            self._views[position].show_table(table)
            self._tabs.setTabText(position, f"{table.title} ({len(table.frame):,})")
            self._tabs.setTabVisible(position, not position or len(table.frame) > 0)
        findings = sorted((f for f in logbook.findings if f.code not in _ASKED_HERE), key=lambda finding: finding.rank)
        self._findings.show_findings(findings)
        self._remarks.setVisible(bool(findings or self._questions.count()))

    def _ask(self, question: Question, positions: list[int]) -> None:
        def answer(value: str) -> None:
            self._draft.edit(dict.fromkeys(positions, partial(question.answered, answer=value)))

        controls: list[QWidget] = []
        if len(question.options) > _MOST_BUTTONS:
            controls.append(choice := Choice())
            choice.offer({**({} if question.answer else {"": "Choose…"}), **question.options}, question.answer)
            choice.activated.connect(lambda: answer(choice.currentData()))
        else:
            for value, words in question.options.items():
                controls.append(radio := QRadioButton(words.replace("&", "&&")))
                radio.setChecked(value == question.answer)
                radio.clicked.connect(lambda _, value=value: answer(value))
        asking = column(label(question.text, "heading", wrap=True), *controls)
        asking.setSpacing(5)
        asking.setContentsMargins(0, 0, 0, 8)
        self._questions.addWidget(holder(asking))

    def obstacle(self, attempt: Attempt) -> str:
        count = sum(question.is_needed and not question.answer for question, _ in attempt.questions())
        return attempt.fault or ("" if not count else f"Answer the question{'s' * (count > 1)} on the right.")


def _summary(logbook: Logbook) -> str:
    records, words = logbook.records, [counted(len(logbook), "record")]
    if "year" in logbook and records["year"].notna().any():
        first, last = records["year"].min(), records["year"].max()
        words.append(f"from {first:.0f}" + (f" to {last:.0f}" if last > first else ""))
    if "vessel" in logbook:
        words.append(f"by {counted(records['vessel'].nunique(), 'vessel')}")
    unread = (
        f"{counted(len(logbook.unread), 'cell')} could not be read." if len(logbook.unread) else "Every cell was read."
    )
    effort = (
        " No column has the role of effort, so each record will count as one unit."
        if "catch" in logbook and "effort" not in logbook
        else ""
    )
    roles = listed(
        f"the {role} is “{logbook.headers[role]}”" for role in ("catch", "effort") if role in logbook.headers
    )
    return f"{' '.join(words)}{': ' * bool(roles)}{roles}. {unread}{effort}"
