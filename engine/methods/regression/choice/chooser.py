"""Run the stages of the choice in order, and write out what they come to."""

from dataclasses import dataclass

from engine.messages import tr
from engine.methods.regression.choice.columns import choose_columns, choose_vessel_effects
from engine.methods.regression.choice.effort import choose_power_of_effort, choose_weights
from engine.methods.regression.choice.family import choose_family, confirm_lognormal
from engine.methods.regression.choice.scatter import choose_errors
from engine.methods.regression.choice.search import Search
from engine.methods.regression.choice.sharing import choose_shared_effects
from engine.methods.regression.column_stats import ColumnStats
from engine.methods.regression.editing import WrittenModel
from engine.methods.regression.options import RegressionOptions
from engine.methods.regression.starting import StartingTerms
from engine.methods.regression.trial import TrialFit
from engine.progress import Progress
from engine.report.finding import SettingValue

_ORDER_OF_REASONS = ("family", "start")  # the others follow in the order in which they were given


@dataclass(frozen=True, eq=False)
class Choice:
    """A choice is the chosen model with its fit, and a sentence on each decision."""

    model: WrittenModel
    trial: TrialFit
    reasons: tuple[str, ...]

    def to_settings(self) -> dict[str, SettingValue]:
        """Return the settings that give this model without any choice, and that keep its reasons."""
        return self.model.to_settings() | {"chosen_model": self.model.options.name_model(), "reasons": self.reasons}


def choose_model(options: RegressionOptions, stats: ColumnStats, progress: Progress) -> Choice:
    """Settle whatever the settings leave to Leadline. Raise InputError if not even the starting model can be fitted."""
    search = Search(options, WrittenModel.from_options(options, stats), progress.part(0, 0.1, "Fitting a first model"))
    if options.formula.strip():
        stages = [(choose_family, 0.7), (confirm_lognormal, 0.9)]
    else:
        start = StartingTerms(stats)
        search.reasons["start"] = start.summary
        search.reasons |= {remark: remark for remark in start.remarks}
        stages = [
            (choose_vessel_effects, 0.12),
            (choose_columns, 0.25),
            (choose_weights, 0.3),
            (choose_power_of_effort, 0.35),
            (choose_family, 0.5),
            (choose_shared_effects, 0.8),
            (confirm_lognormal, 0.9),
            (choose_errors, 0.95),
        ]
    done = 0.1
    for stage, end in stages:
        search.progress = progress.part(done, end)
        stage(search)
        done = end

    trial = search.trial
    if not trial.is_fresh:
        status = tr("Fitting the chosen model ({family})", family=trial.fitter.plan.distribution.title)
        trial = TrialFit.fit(search.model.options, stats, progress.part(done, 1, status).quietly())
    reasons = {subject: search.reasons.get(subject, "") for subject in _ORDER_OF_REASONS} | search.reasons
    return Choice(search.model, trial, tuple(filter(None, reasons.values())))
