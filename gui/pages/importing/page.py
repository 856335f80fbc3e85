"""Lead through the three steps of an import, and then hand the logbook over."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QStackedWidget

from engine.logbook import Logbook
from engine.messages import tr, without_hints
from engine.methods import METHODS
from engine.project import Analysis, Recipe
from engine.reading import Source
from engine.reading.assembly import Import
from engine.reading.drafting.draft import Attempt
from gui.files.documents import LOGBOOK_FILTERS, Documents
from gui.pages.importing.draft import Draft, template_folder
from gui.pages.importing.review_step import ReviewStep
from gui.pages.importing.roles_step import RolesStep
from gui.pages.importing.sheet_step import SheetStep
from gui.pages.page import Page
from gui.state.state import State
from gui.widgets import dialogs
from gui.widgets.basics import STRETCH, button, column, container, enable_unless, label, row, set_text_or_hide

_MAX_FILE_NAME_WIDTH = 260  # pixels

_WizardStep = SheetStep | RolesStep | ReviewStep


class ImportPage(Page):
    """The Import page is a wizard. It begins new work, or revises the import of the work that is open.

    Nothing that is open changes until Finish.
    """

    key = "import"
    title = "Import"
    icon = "mdi6.file-table-outline"

    def __init__(self, state: State, documents: Documents) -> None:
        super().__init__(state)
        self._documents = documents
        self.draft = Draft(state.tasks)
        self._is_revision = False  # whether it is the open work's import that is being changed
        self._initial_sources: tuple[Source, ...] = ()
        self._next_awaits_focus = False
        self._last_shown: tuple[Attempt, int] | None = None
        self._make_steps()
        self._make_controls()
        self.set_content(self._lay_out())
        documents.logbook_chosen.connect(self.open)
        documents.opened.connect(self.draft.discard)

    def _make_steps(self) -> None:
        self.sheet_step = SheetStep(self.draft, add_files=self._add_files, use_template=self._use_template)
        self.roles_step = RolesStep(self.draft)
        self.roles_step.one_animal_box.clicked.connect(self.refresh)
        self.review_step = ReviewStep(self.draft)
        self._steps: tuple[_WizardStep, ...] = (self.sheet_step, self.roles_step, self.review_step)
        self._stack = QStackedWidget()
        for step in self._steps:
            self._stack.addWidget(step)

    def _make_controls(self) -> None:
        self._heading = label(role="title")
        self._step_counter = label(role="muted")
        self._lead = label(role="muted", wrap=True)
        self.message = label(role="warning", wrap=True)
        self.back_button = button("Back", partial(self._move, -1))
        self.next_button = button("Next", self._go_on, "primary")
        self.template_note = label(role="lead", wrap=True)
        self.no_template_button = button("Do not use the template", self.draft.forget_template)
        self._template_bar = container(row(self.template_note, self.no_template_button, grow=self.template_note))

    def _lay_out(self) -> QLayout:
        header = row(self._heading, STRETCH, self._step_counter)
        cancel_button = button("Cancel", self._cancel)
        footer = row(cancel_button, self.message, self.back_button, self.next_button, grow=self.message)
        return column(header, self._lead, self._template_bar, self._stack, footer, grow=self._stack)

    @property
    def unfinished_file(self) -> str:
        """Return the name of the file being imported, if it is a new one or its settings have been changed."""
        draft = self.draft
        if draft.sources and draft.opened_files and (draft.was_changed or not self._is_revision):
            return Path(draft.sources[0].file).name
        return ""

    def status(self) -> tuple[str, bool]:
        if self.unfinished_file:
            return "not finished", True
        logbook = self.state.logbook
        if logbook is not None:
            return tr("{count:# record|# records}", count=len(logbook)), False
        return "not read" if self.state.reading_fault else "", True

    def open(self, paths: Sequence[Path]) -> None:
        """Begin new work with these files."""
        self._begin([Source(str(path)) for path in paths], is_revision=False)
        self.leads_to.emit(self.key)

    def abandon(self) -> None:
        """Give up the import without asking."""
        self.draft.discard()
        self.state.changed.emit()

    def enter(self) -> None:
        """Show the import of the open work, unless another is under way."""
        sources = self.state.recipe.sources
        is_new_file = not self._is_revision and (self.draft.is_busy or self.draft.opened_files)
        is_half_revised = self.draft.was_changed and self._initial_sources == sources
        if sources and not (is_new_file or is_half_revised):
            self._begin(sources, is_revision=True)

    def show_roles(self) -> None:
        """Turn to the step at which the roles of the columns are chosen."""
        self._stack.setCurrentWidget(self.roles_step)
        self.refresh()

    def _begin(self, sources: Sequence[Source], is_revision: bool) -> None:
        self._is_revision = is_revision
        self._initial_sources = tuple(sources)
        self._next_awaits_focus = True
        self._stack.setCurrentIndex(0)
        logbook = self.state.logbook
        self.roles_step.one_animal_box.setChecked(is_revision and logbook is not None and "catch" not in logbook)
        self.roles_step.tabs.setCurrentIndex(0)
        self.draft.begin(sources, seeks_template=not is_revision)

    def refresh(self) -> None:
        attempt = self.draft.attempt
        if attempt is None:
            self._explain_no_attempt()
            return
        if self._explain_unopened_file(attempt):
            return
        self.show_content()
        position = self._stack.currentIndex()
        self._show_step(attempt, position)
        self._update_header(position)
        self._update_footer(attempt, position)

    def _explain_no_attempt(self) -> None:
        if self.draft.is_busy:
            self.show_notice(tr("Reading {file}…", file=Path(self.draft.sources[0].file).name))
        else:
            self.show_notice("No logbook is open yet.", "Open logbook…", self._documents.browse)

    def _explain_unopened_file(self, attempt: Attempt) -> bool:
        """Show a notice in place of the steps, if a file that will not open stops them. Tell whether one does."""
        draft = self.draft
        unopened = [part for part in attempt.parts if part.fault and part.source.file not in draft.opened_files]
        if not unopened:
            return False
        first = unopened[0]
        if self._is_revision and not draft.was_changed:
            self.show_notice(first.fault, "Find the file…", partial(self._relocate, first.source.file))
            return True
        if not draft.opened_files:
            self.show_notice(first.fault, "Open another file…", self._documents.browse)
            return True
        return False

    def _show_step(self, attempt: Attempt, position: int) -> None:
        if self._last_shown == (attempt, position):
            return
        self._last_shown = (attempt, position)
        questions = self.review_step.questions
        was_answering = questions.find_focused() is not None
        self._steps[position].display(attempt)
        if was_answering and questions.find_focused() is None:
            self._next_awaits_focus = True  # or the focus would fall to Cancel with the last question

    def _update_header(self, position: int) -> None:
        step = self._steps[position]
        template_name = self.draft.template_name
        self._heading.setText(step.title)
        set_text_or_hide(self._lead, step.lead)
        self._template_bar.setVisible(bool(template_name) and position == 0)
        self.template_note.setText(tr("This is read with the choices of the template “{name}”.", name=template_name))
        files = self.fontMetrics().elidedText(self._name_files(), Qt.TextElideMode.ElideMiddle, _MAX_FILE_NAME_WIDTH)
        self._step_counter.setText(
            tr("{files}  ·  step {number} of {count}", files=files, number=position + 1, count=len(self._steps))
        )

    def _name_files(self) -> str:
        files = list(self.draft.opened_files)
        if not files:
            return "Import"
        if len(files) == 1:
            return Path(files[0]).name
        return tr("{count:# file|# files}", count=len(files))

    def _update_footer(self, attempt: Attempt, position: int) -> None:
        step = self._steps[position]
        is_busy = self.draft.is_busy
        obstacle = without_hints(step.find_obstacle(attempt))
        self.message.setText(obstacle)
        self.next_button.setText("Finish" if step is self._steps[-1] else "Next")
        enable_unless(self.next_button, obstacle or ("The file is being read." if is_busy else ""))
        self.back_button.setVisible(position > 0)
        if self._next_awaits_focus and not is_busy:
            self._next_awaits_focus = False
            self.next_button.setFocus()

    def _add_files(self) -> None:
        draft = self.draft
        first_file = next(iter(draft.opened_files), ".")
        if paths := dialogs.choose_files_to_open(self, "Add to the logbook", Path(first_file).parent, LOGBOOK_FILTERS):
            added = [Source(str(path.resolve())) for path in paths]
            draft.position = len(draft.sources)
            draft.set_sources([*draft.sources, *added])

    def _use_template(self) -> None:
        if path := dialogs.choose_file_to_open(self, "Use a template", template_folder(), "Templates (*.toml)"):
            self.draft.apply_template(path, on_refused=partial(dialogs.show_message, self))

    def _relocate(self, file: str) -> None:
        """Ask where a logbook has moved to, and read it there with the recipe's settings."""
        title = tr("Find {file}", file=Path(file).name)
        if path := dialogs.choose_file_to_open(self, title, Path(file).parent, LOGBOOK_FILTERS):
            moved = [
                replace(source, file=str(path)) if source.file == file else source for source in self.draft.sources
            ]
            self._begin(moved, is_revision=True)

    def _move(self, offset: int) -> None:
        self._stack.setCurrentIndex(self._stack.currentIndex() + offset)
        self.refresh()
        if self._stack.currentWidget() is self.review_step:
            self.review_step.questions.focus_answer()

    def _go_on(self) -> None:
        attempt = self.draft.attempt
        if self._stack.currentIndex() < len(self._steps) - 1:
            self._move(1)
        elif attempt and attempt.imported:
            self._finish(attempt.imported)

    def _finish(self, whole: Import) -> None:
        if not self._is_revision and not self._documents.may_leave():
            return
        sources = whole.pin_sources()
        logbook = whole.require_logbook()
        was_changed = self.draft.was_changed
        self.draft.discard()
        self._last_shown = None
        self._documents.remember(Path(sources[0].file))
        if self._is_revision:
            recipe = replace(self.state.recipe, sources=sources if was_changed else self._initial_sources)
            self.state.reimport(recipe, logbook)
        else:
            self.state.open(_make_recipe(sources, logbook), logbook=logbook, is_saved=not was_changed)
        self.leads_to.emit("clean")

    def _cancel(self) -> None:
        if self.draft.was_changed and not self._ask_to_abandon():
            return
        self.draft.discard()
        self.leads_to.emit("clean" if self.state.recipe.sources else "start")

    def _ask_to_abandon(self) -> bool:
        question = "The choices of this import will be lost. Abandon it?"
        return dialogs.choose(self, question, "&Go on with it", "&Abandon", can_cancel=False) == 1


def _make_recipe(sources: tuple[Source, ...], logbook: Logbook) -> Recipe:
    """Make a recipe with no steps, and the first method for which the logbook has the columns."""
    suitable_methods = [method for method in METHODS.values() if not method.unmet_needs(logbook)]
    analysis = Analysis(method=suitable_methods[0]())
    return Recipe(sources=sources, steps=(), analyses=(analysis,))
