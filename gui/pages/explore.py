"""Pictures of the logbook, and the records behind any mark in them."""

from functools import partial

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtWidgets import QSplitter, QStackedWidget, QTabBar

from engine.explore import VIEWS, Picture
from gui.pages.page import Page
from gui.plots.picking import PickingView
from gui.state.background_value import BackgroundValue
from gui.state.state import State
from gui.widgets.basics import STRETCH, DropDown, button, card, column, holder, label, row, say
from gui.widgets.table import TableView

_STAGES = {"cleaned": "After cleaning", "read": "As read"}
_MOST_OPTIONS = 4


class ExplorePage(Page):
    key = "explore"
    title = "Explore"
    icon = "mdi6.chart-box-outline"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._wishes: dict[str, str] = {}
        self._drawing: BackgroundValue[Picture] = BackgroundValue(state.tasks, "explore", "Drawing")
        self.picture: Picture | None = None

        self.views, self.stage = QTabBar(expanding=False, drawBase=False), DropDown(12)
        for title in VIEWS:
            self.views.addTab(title)
        self.views.currentChanged.connect(self.refresh)
        self.stage.offer(_STAGES, "cleaned")
        self.stage.setAccessibleName("Records to show")
        self.stage.activated.connect(self.refresh)
        self._labels = [label() for _ in range(_MOST_OPTIONS)]
        self.choices = [DropDown(10) for _ in range(_MOST_OPTIONS)]
        options = row()
        for position, (words, choice) in enumerate(zip(self._labels, self.choices, strict=True)):
            choice.setSizeAdjustPolicy(DropDown.SizeAdjustPolicy.AdjustToContents)
            choice.setMaximumWidth(230)
            choice.activated.connect(partial(self._wish, position))
            words.setBuddy(choice)
            options.addLayout(row(words, choice))
        options.addStretch(1)

        self.view, self._caption, self.table = PickingView(), label(role="muted", wrap=True), TableView()
        self.view.picked.connect(self.pick)
        self.table.activated.connect(self._pick_row)
        self.heading, self._hint = label(role="heading"), label(role="muted")
        self.back_button = button("Back to the totals", partial(self.pick, -1), "link")
        parts = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=8)
        parts.addWidget(card(column(options, self.view, self._caption, grow=self.view), margin=8))
        self.heading.setMinimumHeight(self.back_button.sizeHint().height())
        parts.addWidget(holder(column(row(self.heading, self._hint, self.back_button, STRETCH), self.table)))
        parts.setSizes([7200, 2800])
        self.fault = label(role="lead", wrap=True)
        self.fault.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.fault.setMargin(80)
        self._body = QStackedWidget()
        self._body.addWidget(self.fault)
        self._body.addWidget(parts)
        self.next_button = button("Next: model", partial(self.leads_to.emit, "model"), "primary")
        top = row(label("Explore", "title"), self.views, STRETCH, self.stage, self.next_button)
        self.set_content(column(top, self._body, grow=self._body))

    def leave(self) -> None:
        self._drawing.rest()

    def refresh(self) -> None:
        if self.lacks_logbook():
            return
        state = self.state
        self.stage.setVisible(bool(state.recipe.steps))
        if state.cleaning and (state.cleaning.fault or not len(state.cleaning.stages[-1])):
            self.show_notice(state.cleaning.fault or "The cleaning steps leave no records.", "Go to Clean", "clean")
            return
        self.show_content()
        logbook = state.logbook if self.stage.currentData() == "read" else state.cleaned
        if logbook is None:
            return
        title, wishes = self.views.tabText(self.views.currentIndex()), dict(self._wishes)
        picture = self._drawing.get((logbook, title, wishes), lambda _: VIEWS[title](logbook, wishes))
        is_stale = picture is None and (self.picture is None or self.picture.logbook is not logbook)
        if self._drawing.fault or is_stale:
            self.picture = None
            self.fault.setText(self._drawing.fault or "Drawing…")
            self._body.setCurrentIndex(0)
        elif picture and picture is not self.picture:
            self._show(picture)

    def _show(self, picture: Picture) -> None:
        self.picture = picture
        self._body.setCurrentIndex(1)
        for position, (words, choice) in enumerate(zip(self._labels, self.choices, strict=True)):
            option = picture.options[position] if position < len(picture.options) else None
            is_offered = option is not None and len(option.words) > 1
            say(words, option.label if option and is_offered else "")
            choice.setVisible(is_offered)
            if option:
                choice.offer(dict(option.words), option.chosen)
        say(self._caption, picture.figure.caption)
        self.pick(-1)

    def _wish(self, position: int, _: int) -> None:
        if self.picture:
            self._wishes[self.picture.options[position].name] = self.choices[position].currentData()
            self.refresh()

    def pick(self, group: int) -> None:
        """Show the records of a group, or with -1 the totals."""
        if picture := self.picture:
            table = picture.table if group < 0 else picture.records_of(group)
            self.view.show_marks(picture.figure, picture.marks, group)
            self.table.show_table(table)
            self.heading.setText(table.title)
            say(self._hint, "Click in the picture, or double-click a row, to see its records." * (group < 0))
            self.back_button.setVisible(group >= 0)

    def _pick_row(self, index: QModelIndex) -> None:
        if self.picture and self.table.rows and self.table.table is self.picture.table:
            self.pick(self.table.rows.key(index.row()))
