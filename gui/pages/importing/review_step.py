"""Step 3: what was understood, in a sentence and two pictures, with the records behind them and any question."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QRadioButton, QTabWidget, QWidget

from engine.errors import InputError
from engine.methods.base.account import records_table, set_aside_table, unread_table
from engine.project.template_file import save_template
from engine.reading.assembly import Import
from engine.reading.drafting.draft import Attempt
from engine.reading.drafting.editing import with_answer
from engine.reading.questions import Question
from engine.reading.templates import Template
from engine.wording import quoted
from gui.pages.importing.draft import Draft, template_folder
from gui.pages.importing.key_dialogs import HaulDialog, LinkDialog
from gui.plots.view import FigureView
from gui.widgets import dialogs
from gui.widgets.basics import DropDown, allow, button, card, clear, column, holder, label, row, scrolling, tip
from gui.widgets.findings import FindingsList
from gui.widgets.table import TableView

_MOST_BUTTONS = 6
_LONGEST_BUTTON = 52  # letters
_SAID_HERE = ("blank-catch", "tables-linked")  # findings that say what a question or the overview says


class ReviewStep(QWidget):
    title = "Check what was understood"
    lead = ""

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self._controls: dict[tuple[str, str], list[QWidget]] = {}  # by the setting and the column of a question
        self.summary, self._questions, self._findings = label(role="lead", wrap=True), column(), FindingsList()
        self.template_button = button("Save as a template…", self._save_template)
        self._remarks = card(column(scrolling(column(self._questions, self._findings, grow=self._findings))))
        self.making, self.change_button = label(role="muted", wrap=True), button("Change…", self._change_key)
        self.figures = [FigureView(), FigureView()]
        for view in self.figures:
            view.setMinimumSize(220, 200)
        pictures = row(*self.figures)
        overview = column(pictures, row(self.making, self.change_button, grow=self.making), grow=pictures)
        overview.setContentsMargins(0, 10, 0, 0)
        self._views, self._tabs = [TableView() for _ in range(4)], QTabWidget()
        self.records = self._views[0]
        self._tabs.addTab(holder(overview), "Overview")
        for table_view in self._views:
            self._tabs.addTab(table_view, "")
        body = row(self._tabs, self._remarks)
        body.setStretch(0, 5)
        body.setStretch(1, 3)
        self.setLayout(column(row(self.summary, self.template_button, grow=self.summary), body, grow=body))

    def display(self, attempt: Attempt) -> None:
        had_focus = self.question_in_focus()
        clear(self._questions)
        self._controls = {}
        for question, positions in sorted(attempt.questions(), key=lambda asked: asked[0].setting != "columns"):
            if question.is_needed or question.setting != "columns":
                self._ask(question, positions)
        allow(self.template_button, self.obstacle(attempt), "Keep these choices for the next file of this form")
        self.template_button.setText("Save as a template…")
        if had_focus:
            self.focus_question(had_focus)
        if attempt.whole is None:
            self._show_nothing()
            return
        logbook, outlook = attempt.whole.logbook, self._draft.outlook
        self.summary.setText(outlook.sentence)
        self.making.setText(_describe_making(attempt.whole))
        self.change_button.setVisible("catch" in logbook)
        for position, view in enumerate(self.figures):
            view.setVisible(position < len(outlook.figures))
        for view, figure in zip(self.figures, outlook.figures, strict=False):
            view.show_figure(figure)
        added = replace(set_aside_table(logbook.with_removals(are_choices=True)), title="Counted in others")
        lost = replace(set_aside_table(logbook.with_removals(are_choices=False)), title="Set aside")
        for position, table in enumerate((records_table(logbook), added, lost, unread_table(logbook))):
            self._views[position].show_table(table)
            self._tabs.setTabText(position + 1, f"{table.title} ({len(table.frame):,})")
            self._tabs.setTabVisible(position + 1, not position or len(table.frame) > 0)
        findings = sorted((f for f in logbook.findings if f.code not in _SAID_HERE), key=lambda finding: finding.rank)
        self._findings.show_findings(findings)
        self._remarks.setVisible(bool(findings or self._questions.count()))

    def _show_nothing(self) -> None:
        """Take away what an earlier attempt showed, while the tables do not go together."""
        self.summary.setText("The tables cannot be read together like this.")
        self.making.setText("")
        self._findings.show_findings([])
        for view in self.figures:
            view.hide()
        for position in range(1, self._tabs.count()):
            self._tabs.setTabVisible(position, False)

    def question_in_focus(self) -> tuple[str, str] | None:
        """Find the question whose answer has the focus, if any has."""
        focused = self.window().focusWidget()
        return next((key for key, controls in self._controls.items() if focused in controls), None)

    def focus_question(self, key: tuple[str, str] | None = None) -> None:
        """Give the focus to the answer of one question, or else to the first question that is open."""
        for controls in [self._controls[key]] if key in self._controls else self._controls.values():
            checked = [each for each in controls if isinstance(each, QRadioButton) and each.isChecked()]
            if key in self._controls or not checked:
                (checked or controls)[0].setFocus()
                return

    def _ask(self, question: Question, positions: list[int]) -> None:
        def answer(value: str) -> None:
            self._draft.revise(partial(with_answer, question=question, positions=positions, answer=value))

        controls: list[QWidget] = []
        if len(question.options) > _MOST_BUTTONS:
            controls.append(choice := DropDown())
            choice.offer({**({} if question.answer else {"": "Choose…"}), **question.options}, question.answer)
            choice.activated.connect(lambda: answer(choice.currentData()))
        else:
            for value, words in question.options.items():
                short = words if len(words) <= _LONGEST_BUTTON else f"{words[: _LONGEST_BUTTON - 1]}…"
                controls.append(radio := QRadioButton(short.replace("&", "&&")))
                radio.setToolTip(tip(words if short != words else ""))
                radio.setChecked(value == question.answer)
                radio.clicked.connect(lambda _, value=value: answer(value))
        self._controls[question.setting, question.column] = controls
        asking = column(label(question.text, "heading", wrap=True), *controls)
        asking.setSpacing(5)
        asking.setContentsMargins(0, 0, 0, 8)
        self._questions.addWidget(box := holder(asking))
        box.show()  # at once, so that it can take the focus

    def _change_key(self) -> None:
        if attempt := self._draft.attempt:
            links = attempt.whole.linked.links.values() if attempt.whole else ()
            is_linked = any(link.lists_operations for link in links) or (not attempt.whole and len(attempt.parts) > 1)
            (LinkDialog if is_linked else HaulDialog)(self, self._draft, attempt).open()

    def _save_template(self) -> None:
        attempt = self._draft.attempt
        if attempt is None or attempt.whole is None:
            return
        try:
            (folder := template_folder()).mkdir(parents=True, exist_ok=True)
            name = self._draft.template or Path(attempt.sources[0].file).name.partition(".")[0]
            if path := dialogs.file_to_save(self, "Save as a template", folder / f"{name}.toml", {"toml": "Template"}):
                save_template(Template.of(attempt.whole), path)
                self.template_button.setText("The template is saved")
        except (InputError, OSError) as error:
            dialogs.tell(self, "The template was not saved.", str(error))

    def obstacle(self, attempt: Attempt) -> str:
        count = sum(question.is_needed and not question.answer for question, _ in attempt.questions())
        return attempt.fault or (
            ""
            if not count
            else f"Answer the question{'s' * (count > 1)} on the right. Until then, this page shows a guess."
        )


def _describe_making(whole: Import) -> str:
    """Say how the tables were linked, or by which columns rows were added up."""
    sentences = [link.describe() for link in dict.fromkeys(whole.linked.links.values())]
    if key := whole.operations.key:
        sentences.append(f"Rows that have the same {quoted(key, 8)} are added up, and their effort counts once.")
    return " ".join(sentences) or "No rows are added up."
