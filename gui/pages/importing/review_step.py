"""Step 3 shows what was understood, in a sentence and two figures, with the records behind them and any question."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QLayout, QTabWidget, QWidget

from engine.errors import InputError
from engine.logbook import Logbook
from engine.messages import join_sentences, tr, without_hints
from engine.methods.base.account import records_table, set_aside_table, unread_table
from engine.project.template_file import save_template
from engine.reading.assembly import Import
from engine.reading.drafting.draft import Attempt
from engine.reading.templates import Template
from engine.report import Figure
from gui.pages.importing.draft import Draft, template_folder
from gui.pages.importing.key_dialogs import HaulDialog, LinkDialog
from gui.pages.importing.question_list import QuestionList
from gui.plots.view import FigureView
from gui.widgets import dialogs
from gui.widgets.basics import button, card, column, container, enable_unless, label, row, scroll_area
from gui.widgets.findings import FindingsList
from gui.widgets.table import TableView

_REDUNDANT_FINDINGS = ("blank-catch", "tables-linked")  # these say what a question or the overview says
_SAVE_TEMPLATE_LABEL = "Save as a template…"


class ReviewStep(QWidget):
    """Show an overview and the records on the left, and the questions and findings on the right."""

    title = "Check what was understood"
    lead = ""

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self.summary = label(role="lead", wrap=True)
        self.template_button = button(_SAVE_TEMPLATE_LABEL, self._save_template)

        self.questions = QuestionList(self, draft)
        self._findings = FindingsList()
        self._side_card = card(column(scroll_area(column(self.questions.layout, self._findings, grow=self._findings))))

        self.grouping_note = label(role="muted", wrap=True)
        self.change_button = button("Change…", self._change_key)
        self.figures = [FigureView(), FigureView()]
        self.records = TableView()
        self._merged = TableView()
        self._set_aside = TableView()
        self._unread = TableView()
        self._table_views = (self.records, self._merged, self._set_aside, self._unread)
        self._tabs = self._make_tabs()
        self.setLayout(self._lay_out())

    def _make_tabs(self) -> QTabWidget:
        for view in self.figures:
            view.setMinimumSize(220, 200)
        figures = row(*self.figures)
        for view in self.figures:
            figures.setStretchFactor(view, 1)
        overview = column(figures, row(self.grouping_note, self.change_button, grow=self.grouping_note), grow=figures)
        overview.setContentsMargins(0, 10, 0, 0)
        tabs = QTabWidget()
        tabs.addTab(container(overview), "Overview")
        for table_view in self._table_views:
            tabs.addTab(table_view, "")
        return tabs

    def _lay_out(self) -> QLayout:
        body = row(self._tabs, self._side_card)
        body.setStretchFactor(self._tabs, 5)
        body.setStretchFactor(self._side_card, 3)
        return column(row(self.summary, self.template_button, grow=self.summary), body, grow=body)

    def display(self, attempt: Attempt) -> None:
        focused_question = self.questions.find_focused()
        self.questions.display(attempt)
        enable_unless(
            self.template_button,
            without_hints(self.find_obstacle(attempt)),
            "Keep these choices for the next file of this form",
        )
        self.template_button.setText(_SAVE_TEMPLATE_LABEL)
        if focused_question:
            self.questions.focus_answer(focused_question)
        if attempt.imported is None:
            self._show_nothing()
            return
        logbook = attempt.imported.logbook
        self.summary.setText(self._draft.summary.sentence)
        self.grouping_note.setText(_describe_grouping(attempt.imported))
        self.change_button.setVisible("catch" in logbook)
        self._show_figures(self._draft.summary.figures)
        self._show_tables(logbook)
        self._show_findings(logbook)

    def find_obstacle(self, attempt: Attempt) -> str:
        """Say why the import cannot be finished yet, or return empty text."""
        if attempt.fault:
            return attempt.fault
        open_count = sum(question.is_needed and not question.answer for question, _ in attempt.questions())
        if open_count == 0:
            return ""
        return tr(
            "Answer the {count:question|questions} on the right. Until then, this page shows a guess.", count=open_count
        )

    def _show_figures(self, figures: tuple[Figure, ...]) -> None:
        for position, view in enumerate(self.figures):
            view.setVisible(position < len(figures))
        for view, figure in zip(self.figures, figures, strict=False):
            view.show_figure(figure)

    def _show_tables(self, logbook: Logbook) -> None:
        """Fill the tabs of records. An empty one is hidden, unless it is the first."""
        merged = set_aside_table(logbook.with_removals(deliberate=True))
        lost = set_aside_table(logbook.with_removals(deliberate=False))
        tables = {
            self.records: records_table(logbook),
            self._merged: replace(merged, title="Counted in others"),
            self._set_aside: replace(lost, title="Set aside"),
            self._unread: unread_table(logbook),
        }
        for view, table in tables.items():
            view.show_table(table)
            index = self._tabs.indexOf(view)
            self._tabs.setTabText(index, tr("{title} ({count:,})", title=table.title, count=len(table.frame)))
            self._tabs.setTabVisible(index, view is self.records or len(table.frame) > 0)

    def _show_findings(self, logbook: Logbook) -> None:
        findings = [finding for finding in logbook.findings if finding.code not in _REDUNDANT_FINDINGS]
        self._findings.show_findings(sorted(findings, key=lambda finding: finding.rank))
        self._side_card.setVisible(bool(findings) or not self.questions.is_empty)

    def _show_nothing(self) -> None:
        """Take away what an earlier attempt showed, while the tables do not go together."""
        self.summary.setText("The tables cannot be read together like this.")
        self.grouping_note.setText("")
        self._findings.show_findings([])
        self._show_figures(())
        for view in self._table_views:
            self._tabs.setTabVisible(self._tabs.indexOf(view), False)

    def _change_key(self) -> None:
        attempt = self._draft.attempt
        if attempt is None:
            return
        if _depends_on_link(attempt):
            LinkDialog(self, self._draft, attempt).open()
        else:
            HaulDialog(self, self._draft, attempt).open()

    def _save_template(self) -> None:
        attempt = self._draft.attempt
        if attempt is None or attempt.imported is None:
            return
        file_stem, _, _ = Path(attempt.sources[0].file).name.partition(".")
        name = self._draft.template_name or file_stem
        try:
            folder = template_folder()
            folder.mkdir(parents=True, exist_ok=True)
            if path := dialogs.choose_file_to_save(
                self, "Save as a template", folder / f"{name}.toml", {"toml": "Template"}
            ):
                save_template(Template.from_import(attempt.imported), path)
                self.template_button.setText("The template is saved")
        except (InputError, OSError) as error:
            dialogs.show_message(self, "The template was not saved.", str(error))


def _depends_on_link(attempt: Attempt) -> bool:
    """Tell whether a linked table lists the fishing operations, or several tables do not yet go together."""
    if attempt.imported is None:
        return len(attempt.parts) > 1
    return any(link.lists_operations for link in attempt.imported.linked.links.values())


def _describe_grouping(whole: Import) -> str:
    """Say how the tables were linked, or by which columns rows were added up."""
    sentences = [link.describe() for link in dict.fromkeys(whole.linked.links.values())]
    if key := whole.operations.key:
        sentences.append(
            tr("Rows that have the same {columns:quoted 8} are added up, and their effort counts once.", columns=key)
        )
    return join_sentences(*sentences) or "No rows are added up."
