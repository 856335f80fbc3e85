"""Choose the method, its terms and its settings, and fit."""

from functools import partial

from PySide6.QtWidgets import QButtonGroup

from engine.methods import METHODS, Method
from engine.settings import describe
from engine.wording import listed
from gui.documents import commit_edits
from gui.pages.analyses import AnalysisBar
from gui.pages.page import Page
from gui.pages.terms import TermPicker
from gui.state import State
from gui.widgets.basics import STRETCH, allow, button, card, clear, column, holder, label, row, say, scrolling
from gui.widgets.form import Form


class ModelPage(Page):
    title = "Model"
    icon = "mdi6.tune-variant"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._kind: type[Method] | None = None
        self._fit_is_wanted = False
        self.forms: dict[str, Form] = {}
        self._places = {"main": column(), "advanced": column(), "formula": column()}
        self.analyses = AnalysisBar(state, edits=True)
        self._cards, group = (
            {key: button(kind.title, partial(self._use, kind)) for key, kind in METHODS.items()},
            QButtonGroup(self),
        )
        for each in self._cards.values():
            each.setCheckable(True)
            group.addButton(each)
        self._purpose = label(role="muted", wrap=True)

        self.terms = TermPicker()
        self.terms.chosen.connect(self._choose_term)
        self.reasons = label(wrap=True)
        self.reset_button = button(
            "Back to the defaults", lambda: self._use(type(state.analysis.method), afresh=True), "link"
        )
        self._why = holder(column(label("Why this model", "heading"), self.reasons))
        heading = row(label("What to allow for", "heading"), STRETCH, self.reset_button)
        left = card(column(heading, scrolling(column(self.terms, self._why, STRETCH))))
        self._advanced = holder(self._places["advanced"])
        self._advanced.hide()
        self.more_button = button("More options", self._toggle, "link")
        settings = column(self._places["main"], row(self.more_button, STRETCH), self._advanced, STRETCH)
        right = card(column(label("Settings", "heading"), scrolling(settings)))
        body = row(left, right)
        body.setStretch(0, 1)
        body.setStretch(1, 1)

        self.message = label(role="problem", wrap=True)
        self.fit_button = button("Fit", self.fit, "primary")
        self.cancel_button = button("Cancel", state.tasks.cancel_all)
        words = holder(column(self.message))
        self.set_content(
            column(
                row(label("Model", "title"), STRETCH, self.analyses),
                row(*self._cards.values(), self._purpose, grow=self._purpose),
                body,
                self._places["formula"],
                row(words, self.cancel_button, self.fit_button, grow=words),
                grow=body,
            )
        )

    def status(self) -> tuple[str, bool]:
        state, guide = self.state, self.state.guide
        if "fit" in state.tasks:
            return "fitting…", False
        if state.refusal or (guide and guide.fault):
            return "cannot be fitted", True
        return state.analysis.name * bool(state.recipe.sources), False

    def fit(self) -> None:
        """An edit that is still being checked is waited for."""
        commit_edits()
        self._fit_is_wanted = True
        self.refresh()

    def enter(self) -> None:
        self._fit_is_wanted = False

    def refresh(self) -> None:
        state = self.state
        if self.lacks_logbook():
            self._fit_is_wanted = False
            return
        if state.cleaning and state.cleaning.fault:
            self.show_notice(state.cleaning.fault, "Go to Clean", "Clean")
            return
        cleaned, guide, method = state.cleaned, state.guide, state.analysis.method
        if cleaned is None or guide is None:
            if self._kind is None or cleaned is None:
                self.show_notice("Looking over the columns…")
            return
        self.show_content()
        self.analyses.refresh()
        self._make_forms(type(method))
        for key, kind in METHODS.items():
            lacking = kind.lacks(cleaned)
            allow(
                self._cards[key],
                f"This needs {listed(lacking)}, which the logbook lacks." * bool(lacking),
                kind.purpose,
            )
        self._cards[method.key].setChecked(True)
        self._purpose.setText(method.purpose)
        for form in self.forms.values():
            form.display(method, cleaned, guide)
        if not guide.fault:
            self.terms.display(guide.terms)
        self.terms.setEnabled(not guide.fault)
        self.reasons.setText("\n\n".join(guide.reasons))
        self._why.setVisible(bool(guide.reasons))
        self.reset_button.setVisible(method != type(method)())

        obstacle = guide.fault or next((form.fault for form in self.forms.values() if form.fault), "")
        is_fitting = "fit" in state.tasks
        say(self.message, guide.fault or state.refusal)
        allow(self.fit_button, obstacle or "A fit is running." * is_fitting, "Fit the model and show the index (F5)")
        self.cancel_button.setVisible(is_fitting)
        if self._fit_is_wanted:
            self._fit_is_wanted = False
            if not obstacle:
                state.fit()

    def _make_forms(self, kind: type[Method]) -> None:
        if kind is self._kind:
            return
        self._kind = kind
        for name, place in self._places.items():
            clear(place)
            own = (
                s
                for s in describe(kind).values()
                if name == ("formula" if s.picks == "formula" else "advanced" if s.advanced else "main")
            )
            self.forms[name] = Form(own, self._change)
            self.forms[name].faulted.connect(self.refresh)
            place.addWidget(self.forms[name])

    def _use(self, kind: type[Method], afresh: bool = False) -> None:
        if afresh or type(self.state.analysis.method) is not kind:
            self.state.edit_method(kind())

    def _choose_term(self, method: Method) -> None:
        # Until the guide to the last change has come, its choices would undo that change.
        if self.state.guide is not None:
            self.state.edit_method(method)

    def _change(self, name: str, value: object) -> None:
        if (cleaned := self.state.cleaned) is not None:
            self.state.edit_method(self.state.analysis.method.edited(cleaned, name, value))

    def _toggle(self) -> None:
        self._advanced.setVisible(self._advanced.isHidden())
        self.more_button.setText("More options" if self._advanced.isHidden() else "Fewer options")
