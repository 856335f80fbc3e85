"""Choose the method, its terms and its settings, and fit."""

from PySide6.QtWidgets import QApplication

from engine.diagnostics.registry import DIAGNOSTICS
from engine.methods import Method
from engine.settings import Setting, describe
from gui.files.documents import commit_edits
from gui.pages.analyses import AnalysisBar
from gui.pages.model.method_cards import MethodCards
from gui.pages.model.subset import SubsetDialog
from gui.pages.model.suggestion import REVIEW, SuggestionBox
from gui.pages.model.terms import TermPicker
from gui.pages.page import Page
from gui.state.state import State
from gui.widgets.basics import STRETCH, allow, button, card, clear, column, holder, label, row, say, scrolling
from gui.widgets.form import Form

_ON_RESULTS = {"compare"}.union(
    *(kind.offer.settings for kind in DIAGNOSTICS if kind.offer)
)  # settings that are chosen there


class ModelPage(Page):
    key = "model"
    title = "Model"
    icon = "mdi6.tune-variant"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._kind: type[Method] | None = None
        self.forms: dict[str, Form] = {}
        self._places = {"main": column(), "advanced": column(), "formula": column(), "subset": column()}
        self.analyses = AnalysisBar(state, edits=True)
        self.methods = MethodCards()
        self.methods.chosen.connect(self._use)

        self.terms = TermPicker()
        self.terms.chosen.connect(self._choose_term)
        self.reasons = label(wrap=True)
        self.reset_button = button("Reset all", lambda: self._use(type(state.analysis.method), afresh=True), "link")
        self._heading, self._why = label(role="heading"), label("Why this model", "heading")
        self.study_button = button("Test it on simulated seasons…", lambda: self.leads_to.emit("study"), "link")
        self.suggestion = SuggestionBox(state)
        about = column(self.suggestion, self.terms, self._why, self.reasons, row(self.study_button, STRETCH), STRETCH)
        left = card(column(self._heading, scrolling(about)))
        self._advanced = holder(self._places["advanced"])
        self._advanced.hide()
        self.more_button = button("More options", self._toggle, "link")
        self.subset_button = button("Choose…", self._choose_subset, "link", "Keep this analysis to some of the records")
        settings = column(
            row(self._places["subset"], self.subset_button, grow=self._places["subset"]),
            self._places["main"],
            row(self.more_button, STRETCH, self.reset_button),
            self._advanced,
            STRETCH,
        )
        right = card(column(label("Settings", "heading"), scrolling(settings)))
        body = row(left, right)
        body.setStretch(0, 1)
        body.setStretch(1, 1)

        self.message = label(role="problem", wrap=True)
        self.fit_button = button("Fit", self.fit, "primary")
        self.cancel_button = button("Cancel", state.tasks.cancel_all)
        self.suggest_button = button("Suggest a model", self._suggest)
        words = holder(column(self.message))
        self.set_content(
            column(
                row(label("Model", "title"), STRETCH, self.analyses),
                self.methods,
                body,
                self._places["formula"],
                row(words, self.cancel_button, self.suggest_button, self.fit_button, grow=words),
                grow=body,
            )
        )

    def status(self) -> tuple[str, bool]:
        state = self.state
        if "fit" in state.tasks:
            return "fitting…", False
        if state.refusal:
            return "cannot be fitted", True
        return state.analysis.name * bool(state.recipe.sources), False

    def fit(self) -> None:
        commit_edits()
        if QApplication.activeModalWidget() is None:  # or that edit was refused
            self.state.fit()

    def refresh(self) -> None:
        state = self.state
        if self.lacks_logbook():
            return
        if state.cleaning and state.cleaning.fault:
            self.show_notice(state.cleaning.fault, "Go to Clean", "clean")
            return
        cleaned, guide, method = state.cleaned, state.guide, state.analysis.method
        if cleaned is None or guide is None:
            if self._kind is None or cleaned is None:
                self.show_notice("Looking over the columns…")
            return
        self.show_content()
        self.analyses.refresh()
        self._make_forms(type(method))
        self.methods.display(method, cleaned)
        for form in self.forms.values():
            form.display(method, cleaned, guide)
        if not guide.fault:
            self.terms.display(guide.terms)
        self.terms.setEnabled(not guide.fault)
        self.terms.setVisible(not method.outline)
        self._heading.setText("What this method does" if method.outline else "What to allow for")
        self.reasons.setText("\n\n".join([method.purpose, *method.outline] if method.outline else guide.reasons))
        self.study_button.setVisible(method.has_study)
        self._why.setVisible(bool(guide.reasons))
        self._name_more()
        self.reset_button.setVisible(method != type(method)())

        is_fitting = "fit" in state.tasks
        say(self.message, state.refusal)
        allow(
            self.fit_button,
            guide.fault or ("A fit is running." if is_fitting else ""),
            "Fit the model and show the index (F5)",
        )
        self.cancel_button.setVisible(is_fitting)
        self.suggestion.refresh()
        self.suggest_button.setVisible(any(kind.key == REVIEW for kind in method.offered_diagnostics))
        help = "Compare the families by cross-validation, and choose the terms one at a time"
        allow(self.suggest_button, guide.fault or ("A fit is running." if is_fitting else ""), help)

    def _make_forms(self, kind: type[Method]) -> None:
        if kind is self._kind:
            return
        self._kind = kind
        for name, place in self._places.items():
            clear(place)
            own = (setting for setting in describe(kind).values() if _place_of(setting) == name)
            self.forms[name] = Form(own, self._change)
            place.addWidget(self.forms[name])

    def _use(self, kind: type[Method], afresh: bool = False) -> None:
        if afresh or type(self.state.analysis.method) is not kind:
            self.state.edit_method(kind(subset="" if afresh else self.state.analysis.method.subset))

    def _suggest(self) -> None:
        commit_edits()
        if REVIEW in self.state.analysis.method.requests:
            self.state.request(REVIEW)
        else:
            self.state.request(REVIEW, suggest="model")

    def _choose_subset(self) -> None:
        if (cleaned := self.state.cleaned) is not None:
            dialog = SubsetDialog(self, cleaned, self.state.analysis.method.subset)
            dialog.accepted.connect(lambda: self._change("subset", dialog.text))
            dialog.open()

    def _choose_term(self, method: Method) -> None:
        # Until the guide to the last change has come, its choices would undo that change.
        if self.state.guide is not None:
            self.state.edit_method(method)

    def _change(self, name: str, value: object) -> None:
        if (cleaned := self.state.cleaned) is not None:
            self.state.edit_method(self.state.analysis.method.edited(cleaned, name, value))

    def _toggle(self) -> None:
        self._advanced.setVisible(self._advanced.isHidden())
        self._name_more()

    def _name_more(self) -> None:
        """A setting that is in force must not be out of sight without a word."""
        method = self.state.analysis.method
        changed = sum(getattr(method, name) != getattr(type(method)(), name) for name in self.forms["advanced"].editors)
        more = f"More options ({changed} in use)" if changed else "More options"
        self.more_button.setText(more if self._advanced.isHidden() else "Fewer options")


def _place_of(setting: Setting) -> str:
    if setting.name == "subset" or setting.name in _ON_RESULTS:
        return setting.name
    return "formula" if setting.picks == "formula" else "advanced" if setting.advanced else "main"
