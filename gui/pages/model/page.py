"""Let the user choose the method, its terms and its settings, and fit."""

from dataclasses import replace
from functools import partial
from typing import Literal, get_args

from PySide6.QtWidgets import QApplication, QBoxLayout, QFrame

from engine.diagnostics.registry import DIAGNOSTICS
from engine.logbook import Logbook
from engine.messages import tr
from engine.methods import Guide, Method
from engine.settings import Setting, describe
from gui.focus import commit_edits
from gui.pages.analyses import AnalysisBar
from gui.pages.model.area_sizes import ask_for_area_sizes, averages_over_areas
from gui.pages.model.choice_notice import ChoiceNotice, is_automatic, leaves_choice
from gui.pages.model.method_cards import MethodCards
from gui.pages.model.subset import SubsetDialog
from gui.pages.model.suggestion import SUGGESTION_KEY, SuggestionBox
from gui.pages.model.terms import TermPicker
from gui.pages.page import Page
from gui.state.state import State
from gui.widgets.basics import (
    STRETCH,
    button,
    card,
    clear_layout,
    column,
    container,
    enable_unless,
    label,
    row,
    scroll_area,
    set_text_or_hide,
)
from gui.widgets.form import Form

_FormName = Literal["main", "advanced", "formula", "subset"]

_STABILITY_SETTINGS = {name for kind in DIAGNOSTICS if kind.offer for name in kind.offer.settings}
_SETTINGS_ON_RESULTS_PAGE = {"compare", *_STABILITY_SETTINGS}
# Like the cleaning, these say what the model is chosen for, so an automatic analysis chooses afresh after them.
_SETTINGS_AHEAD_OF_CHOICE = {"subset", "period", "series", "year_starts", "automatic"}
_FIT_HELP = "Fit the model and show the index (F5)"
_SUGGEST_HELP = "See which model Leadline would choose, and why, without changing yours"


class ModelPage(Page):
    """The page shares a method's settings among four forms, which it makes again when another method is chosen."""

    key = "model"
    title = "Model"
    icon = "mdi6.tune-variant"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._form_kind: type[Method] | None = None  # the method that the forms were made for
        self.forms: dict[_FormName, Form] = {}
        self._form_slots: dict[_FormName, QBoxLayout] = {name: column() for name in get_args(_FormName)}
        self.analyses = AnalysisBar(state, is_editable=True)
        self.methods = MethodCards()
        self.methods.chosen.connect(self._choose_method)

        body = row(self._make_terms_card(), self._make_settings_card())
        body.setStretch(0, 1)
        body.setStretch(1, 1)
        footer = self._make_footer()
        header = row(label("Model", "title"), STRETCH, self.analyses)
        self.set_content(column(header, self.methods, body, self._form_slots["formula"], footer, grow=body))

    def _make_terms_card(self) -> QFrame:
        self.terms = TermPicker()
        self.terms.chosen.connect(self._choose_term)
        self._outline = label(wrap=True)
        self._terms_heading = label(role="heading")
        self._study_button = button("Test it on simulated seasons…", partial(self.leads_to.emit, "study"), "link")
        self.suggestion = SuggestionBox(self.state)
        self.choice_notice = ChoiceNotice(self.state)
        content = column(
            self.choice_notice,
            self.suggestion,
            self.terms,
            self._outline,
            row(self._study_button, STRETCH),
            STRETCH,
        )
        return card(column(self._terms_heading, scroll_area(content)))

    def _make_settings_card(self) -> QFrame:
        self._reset_button = button("Reset all", self._reset_settings, "link")
        self._advanced_panel = container(self._form_slots["advanced"])
        self._advanced_panel.hide()
        self.more_button = button("More options", self._toggle_advanced, "link")
        self.subset_button = button("Choose…", self._choose_subset, "link", "Keep this analysis to some of the records")
        self.sizes_button = button("Give the sizes of the areas…", self._give_area_sizes, "link")
        self._reasons_heading = label(role="heading")
        self.reasons = label(wrap=True)
        subset_slot = self._form_slots["subset"]
        content = column(
            row(subset_slot, self.subset_button, grow=subset_slot),
            self._form_slots["main"],
            row(self.sizes_button, STRETCH),
            row(self.more_button, STRETCH, self._reset_button),
            self._advanced_panel,
            self._reasons_heading,
            self.reasons,
            STRETCH,
        )
        return card(column(label("Settings", "heading"), scroll_area(content)))

    def _make_footer(self) -> QBoxLayout:
        self.message = label(role="problem", wrap=True)
        self.fit_button = button("Fit", self.fit, "primary")
        self.cancel_button = button("Cancel", self.state.tasks.cancel_all)
        self.suggest_button = button("Suggest a model", self._suggest_model)
        self.progress_label = label(role="muted", wrap=True)
        self.state.tasks.ticked.connect(self._show_progress)
        message_area = container(column(self.message, self.progress_label))  # it keeps the buttons in place
        return row(message_area, self.cancel_button, self.suggest_button, self.fit_button, grow=message_area)

    def status(self) -> tuple[str, bool]:
        state = self.state
        if state.is_fitting:
            return "fitting…", False
        if state.refusal:
            return "cannot be fitted", True
        if state.recipe.sources:
            return state.analysis.name, False
        return "", False

    def fit(self) -> None:
        """Take up the field in hand, and fit unless a dialog has refused what was typed in it."""
        commit_edits()
        if QApplication.activeModalWidget() is None:
            self.state.fit()

    def refresh(self) -> None:
        if self.show_notice_if_no_logbook():
            return
        state = self.state
        if state.cleaning and state.cleaning.fault:
            self.show_notice(state.cleaning.fault, "Go to Clean", "clean")
            return
        cleaned = state.cleaned
        guide = state.guide
        if cleaned is None or guide is None:
            # While only the guide to a changed setting is awaited, the forms stay as they are.
            if cleaned is None or self._form_kind is None:
                self.show_notice("Looking over the columns…")
            return
        method = state.shown_method
        self.show_content()
        self.analyses.refresh()
        self.methods.display(method, cleaned)
        self._refresh_settings_card(method, cleaned, guide)
        self._refresh_terms_card(method, guide)
        self._refresh_footer(method, guide)

    def _refresh_settings_card(self, method: Method, cleaned: Logbook, guide: Guide) -> None:
        kind = type(method)
        if kind is not self._form_kind:
            self._make_forms(kind)
        if leaves_choice(method):  # the family that it starts from says little of the one that it will choose
            guide = replace(guide, shown={name: text for name, text in guide.shown.items() if name != "family"})
        for form in self.forms.values():
            form.display(method, cleaned, guide)
        self._label_more_button()
        self.sizes_button.setVisible(averages_over_areas(method))
        self._reset_button.setVisible(self.state.analysis.method != kind())
        self._reasons_heading.setText("The starting point" if is_automatic(method) else "Why this model")
        self._reasons_heading.setVisible(bool(guide.reasons))
        set_text_or_hide(self.reasons, "\n\n".join(guide.reasons))

    def _refresh_terms_card(self, method: Method, guide: Guide) -> None:
        """Show the terms to choose from or, for a method whose terms are fixed, its outline."""
        if not guide.fault:
            self.terms.display(guide.terms)
        self.terms.setEnabled(not guide.fault)
        self.terms.setVisible(method.has_term_choices)
        self._terms_heading.setText("What to allow for" if method.has_term_choices else "What this method does")
        self._outline.setText("\n\n".join([method.purpose, *method.outline]))
        self._outline.setVisible(not method.has_term_choices)
        self._study_button.setVisible(method.has_study)
        self.choice_notice.refresh()
        self.suggestion.refresh()

    def _refresh_footer(self, method: Method, guide: Guide) -> None:
        is_fitting = self.state.is_fitting
        busy = "A fit is running." if is_fitting else ""
        obstacle = guide.fault or busy
        set_text_or_hide(self.message, self.state.refusal)
        enable_unless(self.fit_button, obstacle, _FIT_HELP)
        self.cancel_button.setVisible(is_fitting)
        can_suggest = any(kind.key == SUGGESTION_KEY for kind in method.offered_diagnostics)
        self.suggest_button.setVisible(can_suggest and not is_automatic(self.state.analysis.method))
        enable_unless(self.suggest_button, obstacle, _SUGGEST_HELP)
        self._show_progress()

    def _show_progress(self) -> None:
        """Say beside Cancel what the fit is trying."""
        status = self.state.tasks.status() if self.state.is_fitting else None
        set_text_or_hide(self.progress_label, status.text if status else "")

    def _make_forms(self, kind: type[Method]) -> None:
        self._form_kind = kind
        for name, slot in self._form_slots.items():
            clear_layout(slot)
            settings = [setting for setting in describe(kind).values() if _choose_form(setting) == name]
            self.forms[name] = Form(settings, self._change_setting)
            slot.addWidget(self.forms[name])

    def _label_more_button(self) -> None:
        """Say how many of the hidden settings are in force, so that none is out of sight without a word."""
        method = self.state.analysis.method
        defaults = type(method)()
        changed = [name for name in self.forms["advanced"].editors if getattr(method, name) != getattr(defaults, name)]
        if not self._advanced_panel.isHidden():
            self.more_button.setText("Fewer options")
        elif changed:
            self.more_button.setText(tr("More options ({count} in use)", count=len(changed)))
        else:
            self.more_button.setText("More options")

    def _toggle_advanced(self) -> None:
        self._advanced_panel.setVisible(self._advanced_panel.isHidden())
        self._label_more_button()

    def _choose_method(self, kind: type[Method]) -> None:
        """Change to another method with its default settings, but keep to the same records."""
        method = self.state.analysis.method
        if type(method) is not kind:
            self.state.edit_method(kind(subset=method.subset))

    def _reset_settings(self) -> None:
        kind = type(self.state.analysis.method)
        self.state.edit_method(kind())

    def _choose_term(self, method: Method) -> None:
        # Until the guide to the last change has come, its choices would undo that change.
        if self.state.guide is not None:
            self.state.edit_method(method)

    def _change_setting(self, name: str, value: object) -> None:
        """Change a setting, starting from the model that is shown if the setting is part of the model."""
        state = self.state
        cleaned = state.cleaned
        if cleaned is None:
            return
        shown = state.shown_method
        edited = shown.edited(cleaned, name, value)
        if edited == shown:
            return
        if name in _SETTINGS_AHEAD_OF_CHOICE or edited.core() == shown.core():
            edited = state.analysis.method.edited(cleaned, name, value)
        state.edit_method(edited)

    def _choose_subset(self) -> None:
        cleaned = self.state.cleaned
        if cleaned is not None:
            dialog = SubsetDialog(self, cleaned, self.state.analysis.method.subset)
            dialog.accepted.connect(lambda: self._change_setting("subset", dialog.subset))
            dialog.open()

    def _give_area_sizes(self) -> None:
        commit_edits()
        ask_for_area_sizes(self, self.state, self.state.edit_method)

    def _suggest_model(self) -> None:
        commit_edits()
        if SUGGESTION_KEY in self.state.analysis.method.requests:
            self.state.request_diagnostic(SUGGESTION_KEY)
        else:
            self.state.request_diagnostic(SUGGESTION_KEY, {"suggest": "model"})


def _choose_form(setting: Setting) -> _FormName | None:
    """Return the form that a setting belongs on, or None if it is not chosen on this page."""
    if setting.hidden or setting.name in _SETTINGS_ON_RESULTS_PAGE:
        return None
    if setting.name == "subset":
        return "subset"
    if setting.picks == "formula":
        return "formula"
    return "advanced" if setting.advanced else "main"
