"""Show pictures of the logbook, and the records behind any mark in them."""

from functools import partial

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtWidgets import QBoxLayout, QSplitter, QStackedWidget, QTabBar

from engine.explore import VIEWS, Picture
from engine.explore.picture import NO_GROUP
from engine.logbook import Logbook
from gui.pages.page import Page
from gui.plots.picking import PickingView
from gui.state.background_value import BackgroundValue
from gui.state.state import State
from gui.widgets.basics import STRETCH, DropDown, button, card, column, container, label, row, set_text_or_hide
from gui.widgets.table import TableView

_STAGE_LABELS = {"cleaned": "After cleaning", "read": "As read"}
_MAX_VIEW_OPTIONS = 4
_PICKING_HINT = "Click in the picture, or double-click a row, to see its records."


class ExplorePage(Page):
    """The page draws one view at a time in the background, and keeps the last picture up until the next is ready."""

    key = "explore"
    title = "Explore"
    icon = "mdi6.chart-box-outline"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._selections: dict[str, str] = {}  # what the user has chosen, by the name of the option, in all the views
        self._drawing: BackgroundValue[Picture] = BackgroundValue(state.tasks, "explore", "Drawing")
        self.picture: Picture | None = None

        self.view_tabs = QTabBar(expanding=False, drawBase=False)
        for title in VIEWS:
            self.view_tabs.addTab(title)
        self.view_tabs.currentChanged.connect(self.refresh)
        self._stage_choice = DropDown(12)
        self._stage_choice.set_options(_STAGE_LABELS, "cleaned")
        self._stage_choice.setAccessibleName("Records to show")
        self._stage_choice.activated.connect(self.refresh)

        self._picture_and_table = self._make_picture_and_table()
        self.placeholder = label(role="lead", wrap=True)
        self.placeholder.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.placeholder.setMargin(80)
        self._body = QStackedWidget()
        self._body.addWidget(self.placeholder)
        self._body.addWidget(self._picture_and_table)
        self.next_button = button("Next: model", partial(self.leads_to.emit, "model"), "primary")
        header = row(label("Explore", "title"), self.view_tabs, STRETCH, self._stage_choice, self.next_button)
        self.set_content(column(header, self._body, grow=self._body))

    def _make_option_row(self) -> QBoxLayout:
        """Make blank drop-downs, which each picture then fills with its own options."""
        self._option_labels = [label() for _ in range(_MAX_VIEW_OPTIONS)]
        self.option_choices = [DropDown(10) for _ in range(_MAX_VIEW_OPTIONS)]
        layout = row()
        for position, (option_label, choice) in enumerate(zip(self._option_labels, self.option_choices, strict=True)):
            choice.setSizeAdjustPolicy(DropDown.SizeAdjustPolicy.AdjustToContents)
            choice.setMaximumWidth(230)
            choice.activated.connect(partial(self._on_option_chosen, position))
            option_label.setBuddy(choice)
            layout.addLayout(row(option_label, choice))
        layout.addStretch(1)
        return layout

    def _make_picture_and_table(self) -> QSplitter:
        option_row = self._make_option_row()
        self.view = PickingView()
        self.view.picked.connect(self.pick)
        self._caption = label(role="muted", wrap=True)
        self.table = TableView()
        self.table.activated.connect(self._on_row_activated)
        self.heading = label(role="heading")
        self._hint = label(role="muted")
        self.back_button = button("Back to the totals", partial(self.pick, NO_GROUP), "link")
        self.heading.setMinimumHeight(self.back_button.sizeHint().height())

        splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=8)
        splitter.addWidget(card(column(option_row, self.view, self._caption, grow=self.view), margin=8))
        splitter.addWidget(container(column(row(self.heading, self._hint, self.back_button, STRETCH), self.table)))
        splitter.setSizes([7200, 2800])  # only their ratio counts
        return splitter

    def leave(self) -> None:
        self._drawing.abandon()

    def refresh(self) -> None:
        if self.show_notice_if_no_logbook():
            return
        state = self.state
        self._stage_choice.setVisible(bool(state.recipe.steps))
        cleaning = state.cleaning
        if cleaning and (cleaning.fault or len(cleaning.stages[-1]) == 0):
            self.show_notice(cleaning.fault or "The cleaning steps leave no records.", "Go to Clean", "clean")
            return
        self.show_content()
        logbook = state.logbook if self._stage_choice.currentData() == "read" else state.cleaned
        if logbook is not None:
            self._draw(logbook)

    def pick(self, group: int) -> None:
        """Show the records of one of the picture's groups, or with NO_GROUP the totals."""
        picture = self.picture
        if picture is None:
            return
        shows_totals = group < 0
        table = picture.table if shows_totals else picture.records_of(group)
        self.view.show_marks(picture.figure, picture.marks, group)
        self.table.show_table(table)
        self.heading.setText(table.title)
        set_text_or_hide(self._hint, _PICKING_HINT if shows_totals else "")
        self.back_button.setVisible(not shows_totals)

    def _draw(self, logbook: Logbook) -> None:
        """Ask for the chosen view of a logbook, and show it if it is ready. No picture of another logbook stays."""
        draw_view = list(VIEWS.values())[self.view_tabs.currentIndex()]
        selections = dict(self._selections)
        picture = self._drawing.get((logbook, draw_view, selections), lambda _: draw_view(logbook, selections))
        can_keep_last = self.picture is not None and self.picture.logbook is logbook
        if self._drawing.fault or (picture is None and not can_keep_last):
            self.picture = None
            self.placeholder.setText(self._drawing.fault or "Drawing…")
            self._body.setCurrentWidget(self.placeholder)
        elif picture is not None and picture is not self.picture:
            self._show_picture(picture)

    def _show_picture(self, picture: Picture) -> None:
        self.picture = picture
        self._body.setCurrentWidget(self._picture_and_table)
        self._show_options(picture)
        set_text_or_hide(self._caption, picture.figure.caption)
        self.pick(NO_GROUP)

    def _show_options(self, picture: Picture) -> None:
        """Fill the drop-downs, and hide those that are left over or have nothing to choose between."""
        for position, (option_label, choice) in enumerate(zip(self._option_labels, self.option_choices, strict=True)):
            if position >= len(picture.options):
                set_text_or_hide(option_label, "")
                choice.hide()
                continue
            option = picture.options[position]
            has_alternatives = len(option.choices) > 1
            set_text_or_hide(option_label, option.label if has_alternatives else "")
            choice.setVisible(has_alternatives)
            choice.set_options(dict(option.choices), option.chosen)

    def _on_option_chosen(self, position: int, _item_index: int) -> None:
        if self.picture:
            option = self.picture.options[position]
            self._selections[option.name] = self.option_choices[position].currentData()
            self.refresh()

    def _on_row_activated(self, index: QModelIndex) -> None:
        shows_totals = self.picture is not None and self.table.table is self.picture.table
        if shows_totals and self.table.table_model:
            self.pick(self.table.table_model.key(index.row()))
