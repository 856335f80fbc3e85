"""Say who chooses the model that the page shows, and let the user hand the choice back to Leadline."""

from PySide6.QtWidgets import QFrame

from engine.methods import Method
from engine.methods.regression.options import RegressionOptions
from gui.state.state import State
from gui.widgets.basics import STRETCH, button, column, enable_unless, label, row

_WILL_CHOOSE = (
    "Leadline will choose the model from the records when you press Fit. What is shown here is only its starting "
    "point. If you change a term, your model is fitted instead."
)
_IS_CHOOSING = "Leadline is choosing the model from the records. What is shown here is only its starting point."
_HAS_CHOSEN = "Leadline chose this model from the records. A change here starts from it."
_IS_WRITTEN_OUT = "This model is fitted as it stands, with new data too."
_CHOOSES_FAMILY = "These terms are fitted as they stand, and Leadline chooses the family from the records."
_CHOOSE_HELP = "Make the family, the terms, the weights and the averaging automatic, and fit. It can be undone."


def leaves_choice(method: Method) -> bool:
    """Tell whether a fit of this method would choose its family or its terms from the records."""
    return isinstance(method, RegressionOptions) and method.leaves_choice


def is_automatic(method: Method) -> bool:
    """Tell whether a fit of this method would choose its terms from the records."""
    return isinstance(method, RegressionOptions) and method.leaves_choice and not method.formula.strip()


class ChoiceNotice(QFrame):
    """The notice is hidden for a method that leaves Leadline nothing to choose."""

    def __init__(self, state: State) -> None:
        super().__init__()
        self.setProperty("role", "notice")
        self._state = state
        self.text = label(wrap=True)
        self.choose_button = button("Let Leadline choose again", self._choose_again)
        layout = column(self.text, row(self.choose_button, STRETCH))
        layout.setContentsMargins(10, 6, 10, 6)
        layout.setSpacing(6)
        self.setLayout(layout)

    def refresh(self) -> None:
        state = self._state
        method = state.analysis.method
        can_choose = method.left_to_leadline() != method
        self.setVisible(can_choose or is_automatic(method))
        self.choose_button.setVisible(can_choose)
        enable_unless(self.choose_button, "A fit is running." if state.awaits_fit else "", _CHOOSE_HELP)
        if not is_automatic(method):
            self.text.setText(_CHOOSES_FAMILY if leaves_choice(method) else _IS_WRITTEN_OUT)
        elif state.shown_method != method:
            self.text.setText(_HAS_CHOSEN)
        else:
            self.text.setText(_IS_CHOOSING if state.is_fitting else _WILL_CHOOSE)

    def _choose_again(self) -> None:
        state = self._state
        recipe = state.recipe.with_method(state.analysis, state.analysis.method.left_to_leadline())
        state.try_change(self.choose_button.text(), recipe)
