"""The Import page, which leads through the three steps and then hands the logbook over."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QStackedWidget

from engine.methods import METHODS
from engine.project import Analysis, Recipe
from engine.reading import Source
from engine.reading.drafting.draft import Attempt
from engine.wording import counted
from gui.files.documents import LOGBOOKS, Documents
from gui.pages.importing.draft import Draft, template_folder
from gui.pages.importing.review_step import ReviewStep
from gui.pages.importing.roles_step import RolesStep
from gui.pages.importing.sheet_step import SheetStep
from gui.pages.page import Page
from gui.state.state import State
from gui.widgets import dialogs
from gui.widgets.basics import STRETCH, allow, button, column, holder, label, row, say, without_options

_KINDS = f"Logbooks ({LOGBOOKS});;All files (*)"


class ImportPage(Page):
    """Nothing that is open changes until Finish."""

    key = "import"
    title = "Import"
    icon = "mdi6.file-table-outline"

    def __init__(self, state: State, documents: Documents) -> None:
        super().__init__(state)
        self._documents = documents
        self.draft = Draft(state.tasks)
        self._revises = False  # whether it is the open work's import that is being changed
        self._next_awaits_focus = False
        self._began_with: tuple[Source, ...] = ()
        self._shown: tuple[Attempt, int] | None = None
        self.sheet_step, self.roles_step, self.review_step = (
            SheetStep(self.draft, self._add_files, self._use_template),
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
        self.template_words = label(role="lead", wrap=True)
        self.plain_button = button("Do not use the template", self.draft.forget_template)
        self._template = holder(row(self.template_words, self.plain_button, grow=self.template_words))
        head = row(self._heading, STRETCH, self._count)
        self.set_content(column(head, self._lead, self._template, self._stack, foot, grow=self._stack))
        documents.logbook_chosen.connect(self.open)
        documents.opened.connect(self.draft.drop)
        self.roles_step.one_animal.clicked.connect(self.refresh)

    @property
    def unfinished(self) -> str:
        """The name of the file, if it is a new one or its settings have been changed."""
        is_pending = self.draft.sources and (self.draft.was_changed or not self._revises) and self.draft.files
        return Path(self.draft.sources[0].file).name if is_pending else ""

    def abandon(self) -> None:
        self.draft.drop()
        self.state.changed.emit()

    def status(self) -> tuple[str, bool]:
        if self.unfinished:
            return "not finished", True
        logbook = self.state.logbook
        return (
            (counted(len(logbook), "record"), False)
            if logbook is not None
            else ("not read" if self.state.reading_fault else "", True)
        )

    def open(self, paths: Sequence[Path]) -> None:
        """Begin new work with these files."""
        self._begin([Source(str(path)) for path in paths], revises=False)
        self.leads_to.emit(self.key)

    def _begin(self, sources: Sequence[Source], revises: bool) -> None:
        self._revises, self._next_awaits_focus, self._began_with = revises, True, tuple(sources)
        self._stack.setCurrentIndex(0)
        logbook = self.state.logbook
        self.roles_step.one_animal.setChecked(revises and logbook is not None and "catch" not in logbook)
        self.roles_step.tabs.setCurrentIndex(0)
        self.draft.begin(sources, seeks_template=not revises)

    def enter(self) -> None:
        is_new_file = not self._revises and (self.draft.is_busy or self.draft.files)
        is_half_changed = self.draft.was_changed and self._began_with == self.state.recipe.sources
        if self.state.recipe.sources and not (is_new_file or is_half_changed):
            self._begin(self.state.recipe.sources, revises=True)

    def refresh(self) -> None:
        draft, position = self.draft, self._stack.currentIndex()
        if (attempt := draft.attempt) is None:
            if draft.is_busy:
                self.show_notice(f"Reading {Path(draft.sources[0].file).name}…")
            else:
                self.show_notice("No logbook is open yet.", "Open logbook…", self._documents.browse)
            return
        unopened = next((part for part in attempt.parts if part.fault and part.source.file not in draft.files), None)
        if unopened and self._revises and not draft.was_changed:
            self.show_notice(unopened.fault, "Find the file…", partial(self._relocate, unopened.source.file))
            return
        if unopened and not draft.files:
            self.show_notice(unopened.fault, "Open another file…", self._documents.browse)
            return
        self.show_content()
        step = self._steps[position]
        if self._shown != (attempt, position):
            self._shown = attempt, position
            was_answering = self.review_step.question_in_focus()
            step.display(attempt)
            if was_answering and not self.review_step.question_in_focus():
                self._next_awaits_focus = True  # or the focus would fall to Cancel with the last question
        name = counted(len(draft.files), "file") if len(draft.files) != 1 else Path(next(iter(draft.files))).name
        name = self.fontMetrics().elidedText(name if draft.files else "Import", Qt.TextElideMode.ElideMiddle, 260)
        self._heading.setText(step.title)
        say(self._lead, step.lead)
        self._template.setVisible(bool(draft.template) and position == 0)
        self.template_words.setText(f"This is read with the choices of the template “{draft.template}”.")
        self._count.setText(f"{name}  ·  step {position + 1} of {len(self._steps)}")
        obstacle = without_options(step.obstacle(attempt))
        self.message.setText(obstacle)
        self.next_button.setText("Finish" if step is self._steps[-1] else "Next")
        allow(self.next_button, obstacle or ("The file is being read." if draft.is_busy else ""))
        self.back_button.setVisible(position > 0)
        if self._next_awaits_focus and not draft.is_busy:
            self._next_awaits_focus = False
            self.next_button.setFocus()

    def _add_files(self) -> None:
        draft = self.draft
        folder = Path(next(iter(draft.files), ".")).parent
        if paths := dialogs.files_to_open(self, "Add to the logbook", folder, _KINDS):
            draft.position = len(draft.sources)
            draft.change([*draft.sources, *(Source(str(path.resolve())) for path in paths)])

    def _use_template(self) -> None:
        if path := dialogs.file_to_open(self, "Use a template", template_folder(), "Templates (*.toml)"):
            self.draft.apply_template(path, partial(dialogs.tell, self))

    def _relocate(self, file: str) -> None:
        """A recipe whose logbook has moved keeps its settings."""
        if path := dialogs.file_to_open(self, f"Find {Path(file).name}", Path(file).parent, _KINDS):
            moved = [replace(each, file=str(path)) if each.file == file else each for each in self.draft.sources]
            self._begin(moved, revises=True)

    def _move(self, steps: int) -> None:
        self._stack.setCurrentIndex(self._stack.currentIndex() + steps)
        self.refresh()
        if self._stack.currentWidget() is self.review_step:
            self.review_step.focus_question()

    def _next(self) -> None:
        attempt = self.draft.attempt
        if self._stack.currentIndex() < len(self._steps) - 1:
            self._move(1)
        elif attempt and attempt.whole:
            if not (self._revises or self._documents.may_leave()):
                return
            sources, logbook = attempt.whole.pinned_sources(), attempt.whole.settled()
            was_changed = self.draft.was_changed
            self.draft.drop()
            self._shown = None
            self._documents.remember(Path(sources[0].file))
            if self._revises:
                sources = sources if was_changed else self._began_with
                self.state.reimport(replace(self.state.recipe, sources=sources), logbook)
            else:
                suited = next(kind for kind in METHODS.values() if not kind.lacks(logbook))
                self.state.open(
                    Recipe(sources, (), (Analysis(method=suited()),)), logbook=logbook, is_saved=not was_changed
                )
            self.leads_to.emit("clean")

    def _cancel(self) -> None:
        question = "The choices of this import will be lost. Abandon it?"
        if self.draft.was_changed and dialogs.choose(self, question, "&Go on with it", "&Abandon", cancels=False) != 1:
            return
        self.draft.drop()
        self.leads_to.emit("clean" if self.state.recipe.sources else "start")
