"""The Import page, which leads through the three steps and then hands the logbook over."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QStackedWidget

from engine.logbook import Source
from engine.methods import METHODS
from engine.project import Analysis, Recipe
from engine.wording import counted
from gui.documents import LOGBOOKS, Documents
from gui.pages.page import Page
from gui.state import State
from gui.widgets import dialogs
from gui.widgets.basics import STRETCH, allow, button, column, label, row
from gui.wizard.draft import Attempt, Draft
from gui.wizard.review_step import ReviewStep
from gui.wizard.roles_step import RolesStep
from gui.wizard.sheet_step import SheetStep


class ImportPage(Page):
    """Nothing that is open changes until Finish."""

    title = "Import"
    icon = "mdi6.file-table-outline"

    def __init__(self, state: State, documents: Documents) -> None:
        super().__init__(state)
        self._documents = documents
        self.draft = Draft(state.tasks)
        self._revises: Source | None = None  # the open work's source, if that is what is being changed
        self._shown: tuple[Attempt, int] | None = None
        self.sheet_step, self.roles_step, self.review_step = (
            SheetStep(self.draft),
            RolesStep(self.draft),
            ReviewStep(self.draft),
        )
        self._steps: tuple[SheetStep | RolesStep | ReviewStep, ...] = (
            self.sheet_step,
            self.roles_step,
            self.review_step,
        )
        self._stack = QStackedWidget()
        for step in self._steps:
            self._stack.addWidget(step)
        self._heading, self._count, self._lead = (
            label(role="title"),
            label(role="muted"),
            label(role="muted", wrap=True),
        )
        self.message = label(role="warning", wrap=True)
        self.back_button, self.next_button = (
            button("Back", lambda: self._move(-1)),
            button("Next", self._next, "primary"),
        )
        foot = row(button("Cancel", self._cancel), self.message, self.back_button, self.next_button, grow=self.message)
        self.set_content(
            column(row(self._heading, STRETCH, self._count), self._lead, self._stack, foot, grow=self._stack)
        )
        documents.logbook_chosen.connect(self._open)
        self.roles_step.one_animal.clicked.connect(self.refresh)

    def status(self) -> tuple[str, bool]:
        if self.draft.source.file and self._revises is None:
            return "not finished", False
        logbook = self.state.logbook
        return (
            (counted(len(logbook), "record"), False)
            if logbook is not None
            else ("not read" if self.state.reading_fault else "", True)
        )

    def _open(self, path: Path) -> None:
        self._begin(Source(str(path)), None)
        self.leads_to.emit(self.title)

    def _begin(self, source: Source, revises: Source | None) -> None:
        self._revises = revises
        self._stack.setCurrentIndex(0)
        self.roles_step.one_animal.setChecked(
            revises is not None and self.state.logbook is not None and "catch" not in self.state.logbook
        )
        self.draft.begin(source)

    def enter(self) -> None:
        source = next(iter(self.state.recipe.sources), None)
        is_new_file = (
            self.draft.source.file
            and self._revises is None
            and not (self.draft.attempt and self.draft.attempt.sheet is None)
        )
        if source and not is_new_file:
            self._begin(source, source)

    def refresh(self) -> None:
        attempt, position = self.draft.attempt, self._stack.currentIndex()
        if attempt is None:
            if self.draft.is_busy:
                self.show_notice(f"Reading {Path(self.draft.source.file).name}…")
            else:
                self.show_notice("No logbook is open yet.", "Open logbook…", self._documents.browse)
            return
        if attempt.sheet is None:
            way_out = (
                ("Find the file…", self._relocate) if self._revises else ("Open another file…", self._documents.browse)
            )
            self.show_notice(attempt.fault, *way_out)
            return
        self.show_content()
        step = self._steps[position]
        is_fresh = self._shown is None or self._shown[0].source.file != attempt.source.file
        if self._shown != (attempt, position):
            self._shown = attempt, position
            step.display(attempt)
        self._heading.setText(step.title)
        self._lead.setText(step.lead)
        self._count.setText(f"Import, step {position + 1} of {len(self._steps)}")
        obstacle = attempt.fault or step.obstacle(attempt)
        self.message.setText(obstacle)
        self.next_button.setText("Finish" if step is self._steps[-1] else "Next")
        allow(self.next_button, obstacle or ("The file is being read." if self.draft.is_busy else ""))
        self.back_button.setVisible(position > 0)
        if is_fresh:
            self.next_button.setFocus()

    def _relocate(self) -> None:
        """A recipe whose logbook has moved keeps its settings."""
        source, kinds = self.draft.source, f"Logbooks ({LOGBOOKS});;All files (*)"
        if path := dialogs.file_to_open(self, f"Find {Path(source.file).name}", Path(source.file).parent, kinds):
            self._begin(replace(source, file=str(path)), self._revises)

    def _move(self, steps: int) -> None:
        self._stack.setCurrentIndex(self._stack.currentIndex() + steps)
        self.refresh()

    def _next(self) -> None:
        attempt = self.draft.attempt
        if self._stack.currentIndex() < len(self._steps) - 1:
            self._move(1)
        elif attempt and attempt.reading:
            if not (self._revises or self._documents.may_leave()):
                return
            source, logbook, was_changed = attempt.source, attempt.reading.settled(), self.draft.was_changed
            self.draft.drop()
            self._documents.remember(Path(source.file))
            if self._revises:
                self.state.reimport(replace(self.state.recipe, sources=(source,)), logbook)
            else:
                suited = next(kind for kind in METHODS.values() if not kind.lacks(logbook))
                self.state.open(
                    Recipe((source,), (), (Analysis(method=suited()),)), logbook=logbook, is_saved=not was_changed
                )
            self.leads_to.emit("Clean")

    def _cancel(self) -> None:
        self.draft.drop()
        self.leads_to.emit("Clean" if self.state.recipe.sources else "Start")
