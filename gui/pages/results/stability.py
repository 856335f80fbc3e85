"""The tests that are run on request: each with what it shows, its settings, and its outcome."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QFrame, QGridLayout

from engine.methods import Method
from engine.report import Section
from engine.settings import describe
from gui.files.documents import commit_edits
from gui.pages.results.section_view import SectionView
from gui.state.state import State
from gui.widgets.basics import STRETCH, allow, button, column, label, row, scrolling
from gui.widgets.findings import FindingsList
from gui.widgets.form import Form


@dataclass(frozen=True)
class _Test:
    title: str
    purpose: str
    settings: dict[str, Any]  # those that its card shows, as it first offers them


TESTS = {
    "retrospective": _Test(
        "Retrospective",
        "Would the latest value have looked different at the time? Refits with the last years taken off.",
        {"retrospective": 5},
    ),
    "leave_out": _Test(
        "Leave one out",
        "Does one vessel or fleet decide the trend? Refits without each in turn.",
        {"leave_out": "vessel"},
    ),
    "bootstrap": _Test(
        "Bootstrap by vessel",
        "How much would the index differ with another fleet like this one? Gives limits that allow for that.",
        {"bootstrap": 200},
    ),
    "fleet_test": _Test(
        "Test on my fleet",
        "Can these vessels, dates and places reveal a trend? Simulates their catches under a known one, and refits.",
        {"fleet_test": 30, "fleet_trend": -5.0},
    ),
}


class _Card(QFrame):
    def __init__(self, name: str, state: State, tab: "StabilityTab") -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._name, self._state, self._test = name, state, TESTS[name]
        self._draft = dict(self._test.settings)
        self._asked: dict[str, Any] = {}
        self._findings: object = None
        described = describe(type(state.analysis.method))
        self.form = Form([described[key] for key in self._draft], self._change)
        self.outcome, self._status = FindingsList(), label(role="muted")
        self.run_button = button("Run", self._run)
        self.show_button = button("Show", partial(tab.choose, name.replace("_", "-")), "link")
        self.remove_button = button("Remove", partial(state.withdraw, name), "link", "Take it out of the analysis")
        layout = column(
            label(self._test.title, "heading"),
            label(self._test.purpose, "muted", wrap=True),
            self.form,
            row(self.run_button, self._status, STRETCH, self.show_button, self.remove_button),
            self.outcome,
            STRETCH,
        )
        layout.setContentsMargins(12, 10, 12, 4)
        layout.setSpacing(6)
        self.setLayout(layout)

    def _run(self) -> None:
        commit_edits()
        self._state.request(self._name, **self._draft)

    def _drafted(self) -> Method:
        return replace(self._state.analysis.method, **self._draft)

    def _change(self, name: str, value: object) -> None:
        self._draft[name] = getattr(replace(self._drafted(), **{name: value}), name)  # type: ignore[arg-type]
        self.refresh()

    def refresh(self) -> None:
        state, method = self._state, self._state.analysis.method
        is_asked = self._name in dict(method.requests())
        asked = {key: getattr(method, key) for key in self._draft} if is_asked else {}
        if asked != self._asked:
            self._asked, self._draft = asked, self._draft | asked
        if self._draft.get("leave_out") == "vessel" and state.cleaned and not asked:
            self._draft["leave_out"] = next((role for role in ("vessel", "fleet") if role in state.cleaned), "vessel")
        self.form.display(self._drafted(), state.cleaned)
        is_waiting, found = self._name in state.follow_up.pending(), state.found_by(self._name)
        is_running = is_waiting and not state.follow_up.is_paused
        needs_vessel = self._name == "bootstrap" or self._draft.get("leave_out") == "vessel"
        obstacles = {
            "The result is out of date. Fit again first.": not state.is_current,
            "The logbook has no vessel column.": needs_vessel and "vessel" not in (state.cleaned or ()),
            "Choose a setting above.": self._name not in dict(self._drafted().requests()),
            "It is running.": is_running and asked == self._draft,
            "It has been run with these settings.": not is_waiting and asked == self._draft,
        }
        allow(self.run_button, next((text for text, holds in obstacles.items() if holds), ""))
        idle = "Needs a vessel column" if obstacles["The logbook has no vessel column."] else self._duration()
        self._status.setText("Running…" if is_running else "" if found else idle)
        self.show_button.setVisible(bool(found and found.sections))
        self.remove_button.setVisible(is_asked)
        if found is not self._findings:
            self._findings = found
            self.outcome.show_findings([replace(each, advice="") for each in found.findings[:3]] if found else ())

    def _duration(self) -> str:
        """Roughly, from how long the fit took."""
        result, logbook, size = self._state.result, self._state.cleaned, self._draft[self._name]
        if result is None or logbook is None or (isinstance(size, str) and size not in logbook):
            return ""
        fits = logbook.records[size].iloc[:: len(logbook) // 50_000 + 1].nunique() if isinstance(size, str) else size
        statistics = result.report.tables["fit"].frame
        seconds = fits * statistics["value"][statistics["statistic"] == "seconds"].sum()
        return f"Up to about {seconds / 60:,.0f} min" if seconds > 45 else ""


class StabilityTab(SectionView):
    def __init__(self, state: State) -> None:
        self._grid = QGridLayout()
        super().__init__(Section("stability", "Stability"), ("Tests to run", scrolling(column(self._grid, STRETCH))))
        self._state = state
        self.cards: dict[str, _Card] = {}

    def applies(self) -> bool:
        return TESTS.keys() <= self._state.analysis.method.reviews.keys()

    def showEvent(self, event: object) -> None:
        super().showEvent(event)
        self.refresh()

    def refresh(self) -> None:
        if not (self.isVisible() and self.applies()):
            return
        for position, name in enumerate(() if self.cards else TESTS):
            self.cards[name] = _Card(name, self._state, self)
            self._grid.addWidget(self.cards[name], *divmod(position, 2))
            self._grid.setColumnStretch(position % 2, 1)
        for card in self.cards.values():
            card.refresh()
