"""Hold the open recipe, and keep what follows from it up to date: the logbook, its cleaning and the results."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QObject, Signal

from engine.logbook import Logbook
from engine.methods import Guide, Method
from engine.project import Analysis, Recipe, Run
from engine.project.acceptance import with_answer
from engine.project.archive import SavedResult
from engine.report import Remedy, Report, ReportPatch
from gui.state.file_stamps import FileStamps
from gui.state.follow_up import FollowUp, FollowUpInputs
from gui.state.history import Revision, UndoHistory
from gui.state.preparation import Cleaning, Preparation
from gui.state.results import AnalysisResult, ResultStore
from gui.state.task_names import FIT_TASK, FOLLOW_UP_TASK
from gui.state.tasks import Tasks
from gui.state.tried_change import TriedChange


class State(QObject):
    """The pages change the recipe here, and read here what has been worked out from it so far.

    Every product is kept with the inputs that made it, and is offered only while those are the present ones.
    """

    changed = Signal()
    fitted = Signal()  # the fit that the user asked for is done, and is still up to date
    opened = Signal(bool)  # with whether the new work counts as saved

    def __init__(self, tasks: Tasks, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.tasks = tasks
        self.recipe = Recipe()
        self._chosen_name = Analysis.name
        self.history = UndoHistory()
        self.file_stamps = FileStamps()
        self._preparation = Preparation(tasks, self._refresh)
        self.results = ResultStore()
        self.follow_up = self._make_follow_up()
        self._refusal: tuple[Recipe, str] | None = None  # the core recipe that could not be fitted, and why
        self._wants_fit = False
        self._announces_fit = True
        self._trial: TriedChange | None = None

    # What has been worked out so far

    @property
    def logbook(self) -> Logbook | None:
        """Return the logbook as read, before any cleaning."""
        return self._preparation.logbook_for(self.recipe)

    @property
    def reading_fault(self) -> str:
        return self._preparation.reading_fault_for(self.recipe)

    @property
    def cleaning(self) -> Cleaning | None:
        return self._preparation.cleaning_for(self.recipe)

    @property
    def cleaned(self) -> Logbook | None:
        return self._preparation.cleaned_for(self.recipe)

    @property
    def analysis(self) -> Analysis:
        """Return the chosen analysis, or the first if the recipe no longer has that one."""
        for analysis in self.recipe.analyses:
            if analysis.name == self._chosen_name:
                return analysis
        return self.recipe.analyses[0]

    @property
    def shown_method(self) -> Method:
        """Return the chosen analysis's method with the model that its fit chose, for as long as that is up to date."""
        method = self.analysis.method
        return method.with_settings(self.result.report.chosen_settings) if self.result and self.is_current else method

    @property
    def guide(self) -> Guide | None:
        return self._preparation.guide_for(self.recipe, self.shown_method)

    @property
    def is_fitting(self) -> bool:
        return FIT_TASK in self.tasks

    @property
    def awaits_fit(self) -> bool:
        """Tell whether a fit is running, or will start once the logbook is ready."""
        return self.is_fitting or self._wants_fit

    @property
    def refusal(self) -> str:
        """Return why the chosen analysis cannot be fitted, as far as is known."""
        guide = self.guide
        if guide and guide.fault:
            return guide.fault
        if self._refusal is None:
            return ""
        refused_recipe, fault = self._refusal
        return fault if refused_recipe == self.recipe.core(self.analysis) else ""

    @property
    def result(self) -> AnalysisResult | None:
        """Return the last result of the chosen analysis, which may be out of date."""
        return self.results.by_name.get(self.analysis.name)

    @property
    def is_current(self) -> bool:
        """Tell whether the chosen analysis's main result is up to date. Diagnostics are added without a new fit."""
        return self.results.is_current(self.analysis, self.recipe, self.logbook)

    @property
    def current_reports(self) -> dict[str, Report]:
        """Return the reports that are up to date, by the names of their analyses."""
        current = [each for each in self.recipe.analyses if self.results.is_current(each, self.recipe, self.logbook)]
        return {analysis.name: self.results.by_name[analysis.name].report for analysis in current}

    @property
    def trial(self) -> TriedChange | None:
        """Return the change that is on trial, until something else is changed or the user has kept it."""
        trial = self._trial
        if trial and trial.recipe == self.recipe and trial.analysis_name == self.analysis.name:
            return trial
        return None

    def find_patch(self, diagnostic_key: str) -> ReportPatch | None:
        """Return what a diagnostic has added to the present result, once it is done."""
        run = self.results.runs.get(self.analysis.name)
        diagnostic = self.analysis.method.requests.get(diagnostic_key)
        if run is None or diagnostic is None or not self.is_current:
            return None
        return run.patches.get(diagnostic)

    # Opening and reading

    def open(
        self,
        recipe: Recipe,
        logbook: Logbook | None = None,
        is_saved: bool = True,
        results: Mapping[str, SavedResult] | None = None,
        chosen: str = "",
    ) -> None:
        """Begin other work. Saved results stand at once, while the logbook is still being read."""
        self.tasks.forget(FIT_TASK)
        self.tasks.forget(FOLLOW_UP_TASK)
        self.results = ResultStore(results)
        self.follow_up = self._make_follow_up()
        self._refusal = None
        self._trial = None
        if logbook is None:
            self._preparation.forget_logbook()
        else:
            self._preparation.set_logbook(recipe.sources, logbook)
        self.recipe = recipe
        self.file_stamps = FileStamps(recipe.files())
        self.history = UndoHistory()
        self.opened.emit(is_saved)
        self.edit(recipe, chosen)

    def reimport(self, recipe: Recipe, logbook: Logbook) -> None:
        """Go on with other sources, which have been read already. If nothing differs, the results stay up to date."""
        present = self.logbook
        has_same_files = present is not None and present.files.equals(logbook.files)
        if recipe.sources != self.recipe.sources or not has_same_files:
            self._preparation.set_logbook(recipe.sources, logbook)
        self.edit(recipe)

    def reload(self) -> None:
        """Read the sources again."""
        self._preparation.forget_logbook()
        self._refusal = None
        self._trial = None
        self._refresh()

    def reload_if_files_changed(self) -> None:
        """Read again if a file has been saved since it was read, as after a correction in Excel."""
        if self.file_stamps.detect_changes(self.recipe.files()):
            self.results.expire_unverified_results()
            self.reload()

    # Changing the recipe

    def edit(self, recipe: Recipe, chosen: str = "") -> None:
        """Replace the recipe, in a way that can be undone. `chosen` names another analysis to turn to."""
        if recipe != self.recipe:
            self.history.record(self._revision)
            self._trial = None
        self.recipe = recipe
        if chosen:
            self._chosen_name = chosen
        self._wants_fit = False
        self.file_stamps.watch(recipe.files())
        self._refresh()

    def edit_method(self, method: Method) -> None:
        self.edit(self.recipe.with_method(self.analysis, method))

    def choose_analysis(self, name: str) -> None:
        self.edit(self.recipe, name)

    def rename_analysis(self, new_name: str) -> None:
        old_name = self.analysis.name
        self.results.follow_rename(old_name, new_name)
        self.edit(self.recipe.renamed(old_name, new_name), new_name)

    def answer_warning(self, key: str, is_accepted: bool) -> None:
        """Accept a warning of the present result, or take that back. Neither needs a fit."""
        if self.result and self.logbook is not None:
            logbook = self.logbook if self.cleaned is None else self.cleaned
            method = with_answer(self.analysis.method, self.result.report, logbook, key, is_accepted=is_accepted)
            self.edit_method(method)

    def try_remedy(self, remedy: Remedy) -> None:
        """Make the change that a finding offers, and fit. Raise InputError if the recipe cannot take it."""
        self.try_change(remedy.label, self.recipe.with_remedy(self.analysis, remedy))

    def try_change(self, label: str, recipe: Recipe) -> None:
        """Change the recipe and fit at once, so that the result can be shown beside the last one."""
        before = self.result if self.is_current else None
        self.follow_up.resume()
        self.edit(recipe)
        if self.is_current:
            self.fitted.emit()
            return
        if before:
            self._trial = TriedChange(label, self.analysis.name, recipe, before.report)
        self.fit()

    def end_trial(self) -> None:
        self._trial = None
        self.changed.emit()

    def undo(self) -> None:
        if self.history.can_undo:
            self._restore(self.history.undo(self._revision))

    def redo(self) -> None:
        if self.history.can_redo:
            self._restore(self.history.redo(self._revision))

    @property
    def _revision(self) -> Revision:
        return Revision(self.recipe, self._chosen_name)

    def _restore(self, revision: Revision) -> None:
        self.recipe = revision.recipe
        self._chosen_name = revision.chosen_name
        self._wants_fit = False
        self.results.bring_back(self.recipe, self.logbook)
        if self.is_current:  # a fit that is running would replace the result that has come back
            self.tasks.forget(FIT_TASK)
        self._refresh()

    # Fitting, and what follows a fit

    def fit(self) -> None:
        """Fit as soon as the logbook has been read and cleaned, unless something is then found to be wrong."""
        self.reload_if_files_changed()
        self.follow_up.resume()
        self._fit_when_ready(announces=True)

    def request_diagnostic(self, key: str, settings: Mapping[str, object] | None = None) -> None:
        """Ask for a diagnostic, ahead of any others, and give the method the settings that switch it on."""
        self._request_follow_up(settings or {}, awaited_key=key)

    def withdraw_diagnostic(self, key: str) -> None:
        self.edit_method(self.analysis.method.without_requests([key]))

    def compare_with(self, names: tuple[str, ...]) -> None:
        """Choose the analyses and pasted indices to draw beside the index, and fit any that must be."""
        self._request_follow_up({"compare": names})

    def resume_follow_up(self) -> None:
        """Go on with the diagnostics and comparisons that were stopped."""
        self._request_follow_up({})

    def _request_follow_up(self, settings: Mapping[str, object], awaited_key: str = "") -> None:
        """Change settings that bear only on what follows a fit. The analysis is fitted first, if it must be."""
        self.follow_up.resume(awaited_key)
        self.edit_method(self.analysis.method.with_values(settings))
        if not self.is_current and not self.is_fitting:
            self._fit_when_ready(announces=False)

    def _fit_when_ready(self, announces: bool) -> None:
        self._wants_fit = True
        self._announces_fit = announces
        self._refresh()

    def _refresh(self) -> None:
        """Start on the first thing that is lacking. Each stage of the preparation comes back here once it is done."""
        logbook = self.logbook
        if logbook is not None:
            self.results.verify_saved_results(self.recipe, logbook)
        self._preparation.start_next_stage(self.recipe, self.shown_method)
        if self._wants_fit and not self._preparation.is_running:
            self._start_fit()
            self._wants_fit = False
        self._refresh_follow_up()

    def _start_fit(self) -> None:
        """Fit the chosen analysis, unless its preparation has ended in a fault."""
        logbook = self.logbook
        cleaned = self.cleaned
        guide = self.guide
        if logbook is None or cleaned is None or guide is None or guide.fault:
            return
        recipe = self.recipe
        analysis = self.analysis
        announces = self._announces_fit

        def on_done(run: Run) -> None:
            self.results.add_fit(recipe, analysis, logbook, run, is_on_trial=self.trial is not None)
            self._refresh_follow_up()
            if announces and self.is_current and analysis.name == self.analysis.name:
                self.fitted.emit()

        def on_stopped(fault: str) -> None:
            self._refusal = (recipe.core(analysis), fault)
            if not fault:
                self.follow_up.pause()
            self._refresh_follow_up()

        self._refusal = None
        self.tasks.start(FIT_TASK, "Fitting", partial(Run.from_fit, analysis.method, cleaned), on_done, on_stopped)

    def _make_follow_up(self) -> FollowUp:
        return FollowUp(self.tasks, self.results, self._gather_follow_up_inputs, self._refresh_follow_up)

    def _gather_follow_up_inputs(self) -> FollowUpInputs:
        return FollowUpInputs(recipe=self.recipe, chosen=self.analysis, logbook=self.logbook, cleaned=self.cleaned)

    def _refresh_follow_up(self) -> None:
        if not self._preparation.is_running:  # a fit may have chosen a model, which needs a guide of its own
            self._preparation.start_next_stage(self.recipe, self.shown_method)
        self.follow_up.refresh()
        self.changed.emit()
