"""Keep the state of a choice: the best model so far, its fit, and the reasons for it."""

from engine.errors import InputError
from engine.methods.regression.editing import WrittenModel
from engine.methods.regression.options import AUTOMATIC, RegressionOptions
from engine.methods.regression.trial import TrialFit
from engine.progress import Progress

_OPEN_VALUES = {"family": AUTOMATIC, "presence_formula": "", "weights": AUTOMATIC, "average_over": AUTOMATIC}


class Search:
    """A search holds the present model and its trial. The stages read those, try others, and accept some.

    `given` are the settings as the user left them, and `progress` is that of the stage in hand.
    """

    def __init__(self, given: RegressionOptions, model: WrittenModel, progress: Progress) -> None:
        self.given = given
        self.stats = model.stats
        self.progress = progress
        self.reasons: dict[str, str] = {}  # by subject, so that a later stage can overrule an earlier
        self.model = model
        self.trial = TrialFit.fit(model.options, self.stats, progress.quietly())

    def is_open(self, name: str) -> bool:
        """Tell whether the user left a setting to Leadline."""
        return getattr(self.given, name) == _OPEN_VALUES[name]

    def attempt(self, model: WrittenModel, status: str, is_fresh: bool = False) -> TrialFit | None:
        """Fit another model. Return None if that fails, or if it fails to converge where the present one does not."""
        self.progress.update(0, status)
        model = self._keep_given(model)
        earlier = self.trial.all_series if self.trial.is_fresh or not is_fresh else ()
        try:
            trial = TrialFit.fit(model.options, self.stats, self.progress.quietly(), earlier, not is_fresh)
        except InputError:
            return None
        return trial if trial.has_converged or not self.trial.has_converged else None

    def accept(self, trial: TrialFit) -> None:
        self.trial = trial
        self.model = WrittenModel(trial.fitter.options, self.stats)

    def change_to(self, model: WrittenModel, status: str, is_fresh: bool = False) -> bool:
        """Accept another model, if it can be fitted and costs no period its index. Tell whether it was accepted."""
        trial = self.attempt(model, status, is_fresh)
        if trial is None or trial.n_estimated_periods < self.trial.n_estimated_periods:
            return False
        self.accept(trial)
        return True

    def _keep_given(self, model: WrittenModel) -> WrittenModel:
        if model.options.presence_formula and not self.is_open("presence_formula"):
            return model.with_values(presence_formula=self.given.presence_formula)
        return model
