"""Step 3: what was read, the cells that were not, and any question."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtWidgets import QRadioButton, QTabWidget, QWidget

from engine.logbook import Logbook, Source
from engine.logbook.questions import Question
from engine.methods.account import records_table, set_aside_table, unread_table
from engine.settings import describe
from engine.wording import counted
from gui.widgets.basics import STRETCH, card, clear, column, holder, label, row, scrolling
from gui.widgets.findings import FindingsList
from gui.widgets.table import TableView
from gui.wizard.draft import Attempt, Draft


class ReviewStep(QWidget):
    title = "Check what was read"
    lead = "This is the logbook as Leadline will use it."

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self._asked: dict[str, Question] = {}
        self.summary, self._questions, self._findings = label(role="lead", wrap=True), column(), FindingsList()
        self._remarks = card(column(scrolling(column(self._questions, self._findings))))
        self._views, self._tabs = [TableView() for _ in range(3)], QTabWidget()
        for view in self._views:
            self._tabs.addTab(view, "")
        body = row(self._tabs, self._remarks)
        body.setStretch(0, 2)
        body.setStretch(1, 1)
        self.setLayout(column(self.summary, body, grow=body))

    def display(self, attempt: Attempt) -> None:
        if (reading := attempt.reading) is None:
            return
        logbook, source = reading.logbook, reading.source
        self.summary.setText(_summary(logbook))
        for position, table in enumerate((records_table(logbook), unread_table(logbook), set_aside_table(logbook))):
            self._views[position].show_table(table)
            self._tabs.setTabText(position, f"{table.title} ({len(table.frame):,})")
            self._tabs.setTabVisible(position, not position or len(table.frame) > 0)

        # A question stays on the page once it is answered, so that the answer can be changed.
        self._asked = {name: question for name, question in self._asked.items() if name in source.readings}
        self._asked |= {question.column: question for question in reading.questions}
        clear(self._questions)
        for name, question in self._asked.items():
            text = f'In the column "{name}", what does {question.example} mean?'
            self._ask(text, question.meanings, source.readings.get(name, ""), partial(self._answer, name))
        if reading.blank_catches:
            text = f"The catch is blank in {counted(reading.blank_catches, 'record')}. What does a blank mean?"
            choices = describe(Source)["blank_catch"].choices or {}
            self._ask(text, choices, source.blank_catch, lambda answer: self._draft.change(blank_catch=answer))
        findings = sorted((f for f in logbook.findings if f.code != "blank-catch"), key=lambda finding: finding.rank)
        self._findings.show_findings(findings)
        self._remarks.setVisible(bool(findings or self._questions.count()))

    def _ask(self, text: str, options: Mapping[str, str], chosen: str, answer: Callable[[str], None]) -> None:
        radios = []
        for value, words in options.items():
            radios.append(radio := QRadioButton(words.replace("&", "&&")))
            radio.setChecked(value == chosen)
            radio.clicked.connect(lambda _, value=value: answer(value))
        self._questions.addWidget(holder(column(label(text, "heading", wrap=True), *radios, STRETCH)))

    def _answer(self, header: str, reading: str) -> None:
        self._draft.change(readings=self._draft.source.readings | {header: reading})

    def obstacle(self, attempt: Attempt) -> str:
        assert attempt.reading is not None
        return "".join(f'Answer the question about the column "{q.column}".' for q in attempt.reading.questions[:1])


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
    return f"{' '.join(words)}. {unread}{effort}"
