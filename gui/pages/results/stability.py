"""Offer the diagnostics that are made on request, each on a card with its purpose, its settings and its outcome."""

from dataclasses import replace
from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QGridLayout

from engine.diagnostics.diagnostic import Diagnostic, Offer
from engine.messages import tr
from engine.report import ReportPatch, Section
from engine.settings import describe
from gui.focus import commit_edits
from gui.pages.results.section_view import OpeningPanel, SectionView
from gui.state.state import State
from gui.widgets.basics import STRETCH, button, column, enable_unless, label, row, scroll_area
from gui.widgets.findings import FindingsList
from gui.widgets.form import Form

_CARDS_ACROSS = 2
_MAX_FINDINGS_ON_CARD = 3
_MIN_SECONDS_MENTIONED = 45


class _Card(QFrame):
    """A card keeps a draft of its diagnostic's settings, which reach the recipe only when Run is pressed."""

    def __init__(self, kind: type[Diagnostic], offer: Offer, state: State, tab: "StabilityTab") -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._kind = kind
        self._offer = offer
        self._state = state
        self._tab = tab
        self._draft = dict(offer.settings)
        self._requested: dict[str, object] = {}  # the same settings as the recipe has them, if it asks for this
        self._patch: ReportPatch | None = None

        settings = describe(kind)
        self.form = Form([settings[name] for name in self._draft], self._change)
        self.outcome = FindingsList()
        self._status = label(role="muted")
        self.run_button = button("Run", self._run)
        self.show_button = button("Show", self._show, "link")
        withdraw = partial(state.withdraw_diagnostic, kind.key)
        self.remove_button = button("Remove", withdraw, "link", "Take it out of the analysis")
        layout = column(
            label(offer.title, "heading"),
            label(offer.purpose, "muted", wrap=True),
            self.form,
            row(self.run_button, self._status, STRETCH, self.show_button, self.remove_button),
            self.outcome,
            STRETCH,
        )
        layout.setContentsMargins(12, 10, 12, 4)
        layout.setSpacing(6)
        self.setLayout(layout)

    def refresh(self) -> None:
        state = self._state
        self._follow_recipe()
        drafted = self._drafted()
        self.form.display(drafted, state.cleaned)
        patch = state.find_patch(self._kind.key)
        is_waiting = state.follow_up.has_pending_diagnostic(self._kind.key)
        is_running = is_waiting and not state.follow_up.is_paused
        lacks_vessels = drafted.needs_vessels and "vessel" not in (state.cleaned or ())

        if not state.is_current:
            obstacle = "The result is out of date. Fit again first."
        elif lacks_vessels:
            obstacle = "The logbook has no vessel column."
        elif not drafted.is_switched_on:
            obstacle = "Choose a setting above."
        elif self._draft == self._requested and is_running:
            obstacle = "It is running."
        elif self._draft == self._requested and not is_waiting:
            obstacle = "It has been run with these settings."
        else:
            obstacle = ""
        enable_unless(self.run_button, obstacle)

        if is_running:
            self._status.setText("Running…")
        elif patch:
            self._status.setText("")
        elif lacks_vessels:
            self._status.setText("Needs a vessel column")
        else:
            self._status.setText(self._describe_duration(drafted))
        self.show_button.setVisible(bool(patch and patch.sections))
        self.remove_button.setVisible(bool(self._requested))
        self._show_outcome(patch)

    def _follow_recipe(self) -> None:
        """Take up the recipe's settings when they change. A draft that was not touched is suited to the logbook."""
        request = self._state.analysis.method.requests.get(self._kind.key)
        requested = {name: getattr(request, name) for name in self._draft} if request else {}
        if requested != self._requested:
            self._requested = requested
            self._draft |= requested
        if not requested and self._draft == self._offer.settings:
            self._draft = self._kind.offered_settings(self._state.cleaned)

    def _show_outcome(self, patch: ReportPatch | None) -> None:
        if patch is self._patch:
            return
        self._patch = patch
        findings = patch.findings[:_MAX_FINDINGS_ON_CARD] if patch else ()
        self.outcome.show_findings([replace(finding, advice="") for finding in findings])

    def _describe_duration(self, diagnostic: Diagnostic) -> str:
        """Say roughly how long a slow diagnostic will take, from how long the fit took."""
        result = self._state.result
        logbook = self._state.cleaned
        if result is None or logbook is None or "fit" not in result.report.tables:
            return ""
        statistics = result.report.tables["fit"].frame
        seconds_per_fit = statistics["value"][statistics["statistic"] == "seconds"].sum()
        seconds = diagnostic.count_refits(logbook) * seconds_per_fit
        if seconds > _MIN_SECONDS_MENTIONED:
            return tr("Up to about {minutes:,.0f} min", minutes=seconds / 60)
        return ""

    def _drafted(self) -> Diagnostic:
        return self._kind.from_plain(self._draft)

    def _change(self, name: str, value: object) -> None:
        self._draft[name] = getattr(self._drafted().with_values({name: value}), name)
        self.refresh()

    def _run(self) -> None:
        commit_edits()
        self._state.request_diagnostic(self._kind.key, self._draft)

    def _show(self) -> None:
        """Go to the first figure that the diagnostic made, or else to its first table."""
        sections = self._patch.sections if self._patch else ()
        names = []
        for section in sections:
            names += [figure.name for figure in section.figures]
            names += [table.name for table in section.tables]
        if names:
            self._tab.select(names[0])


class StabilityTab(SectionView):
    """The tab opens with a card for each diagnostic that has an offer, and lists their figures and tables after it."""

    def __init__(self, state: State) -> None:
        self._grid = QGridLayout()
        cards_panel = OpeningPanel("Tests to run", scroll_area(column(self._grid, STRETCH)))
        super().__init__(Section("stability", "Stability"), cards_panel)
        self._state = state
        self.cards: dict[str, _Card] = {}

    def applies(self) -> bool:
        """Tell whether the analysis's method has any diagnostic to offer here."""
        return any(kind.offer for kind in self._state.analysis.method.offered_diagnostics)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()

    def refresh(self) -> None:
        if not (self.isVisible() and self.applies()):
            return
        offered = self._state.analysis.method.offered_diagnostics
        for kind in offered:
            if kind.offer and kind.key not in self.cards:
                self._add_card(kind, kind.offer)
        keys = {kind.key for kind in offered}
        for key, card in self.cards.items():
            card.setVisible(key in keys)
            if key in keys:
                card.refresh()

    def _add_card(self, kind: type[Diagnostic], offer: Offer) -> None:
        grid_row, grid_column = divmod(len(self.cards), _CARDS_ACROSS)
        self.cards[kind.key] = _Card(kind, offer, self._state, self)
        self._grid.addWidget(self.cards[kind.key], grid_row, grid_column)
        self._grid.setColumnStretch(grid_column, 1)
