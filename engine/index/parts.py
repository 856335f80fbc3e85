"""Define the families that users choose from, each as one or two fitted parts whose means multiply.

A delta (hurdle) model has a binomial part for whether anything was caught, and a positive part for how much, which is
fitted to the records that have a catch. A lognormal is fitted as a Gaussian model of the logs.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import expit

from engine.messages import tr
from engine.models import (
    Binomial,
    Family,
    Formula,
    Gamma,
    Gaussian,
    Model,
    NegativeBinomial,
    Poisson,
    QuasiPoisson,
    Tweedie,
    fit_model,
)
from engine.progress import Progress

DistributionKind = Literal[
    "lognormal", "gamma", "gaussian", "tweedie", "poisson", "quasi-poisson", "negative-binomial", "binomial"
]
PartName = Literal["presence", "positive", "all"]

ONLY_PART: PartName = "all"  # the name of the one part of a model that is not a delta model
DELTA_PARTS: tuple[PartName, ...] = ("presence", "positive")
POSITIVE_KINDS: tuple[DistributionKind, ...] = ("lognormal", "gamma")  # those under which no catch is zero
EXACT_FIT_DISPERSION = 1e-20  # at or below this, the residuals are only rounding


@dataclass(frozen=True)
class Distribution:
    """A distribution is a family as users choose it. A delta one has a binomial for presence besides its `kind`."""

    title: str
    kind: DistributionKind
    is_delta: bool = False

    @property
    def takes_zeros(self) -> bool:
        return self.is_delta or self.kind not in POSITIVE_KINDS

    @property
    def is_for_counts(self) -> bool:
        return self.kind in ("poisson", "quasi-poisson", "negative-binomial")

    def family(self, theta: float | None, power: float | None) -> Family:
        """Make the family to fit. A negative binomial's `theta` or a Tweedie's `power` is estimated if it is None."""
        families: dict[DistributionKind, Family] = {
            "lognormal": Gaussian(),
            "gaussian": Gaussian(),
            "gamma": Gamma(),
            "poisson": Poisson(),
            "quasi-poisson": QuasiPoisson(),
            "negative-binomial": NegativeBinomial.from_theta(theta),
            "tweedie": Tweedie.from_power(power),
            "binomial": Binomial(),
        }
        return families[self.kind]


DISTRIBUTIONS = {
    "lognormal": Distribution("Lognormal", "lognormal"),
    "gamma": Distribution("Gamma", "gamma"),
    "delta-lognormal": Distribution("Delta-lognormal", "lognormal", is_delta=True),
    "delta-gamma": Distribution("Delta-gamma", "gamma", is_delta=True),
    "tweedie": Distribution("Tweedie", "tweedie"),
    "negative-binomial": Distribution("Negative binomial", "negative-binomial"),
    "poisson": Distribution("Poisson", "poisson"),
    "quasi-poisson": Distribution("Quasi-Poisson", "quasi-poisson"),
    "binomial": Distribution("Binomial", "binomial"),
    "gaussian": Distribution("Gaussian", "gaussian"),
}


def response_of(kind: DistributionKind, formula: Formula, catch: np.ndarray, effort: np.ndarray) -> np.ndarray:
    """Return what a part is fitted to: presence, or else the catch or its rate, as a log for a lognormal."""
    if kind == "binomial":
        return (catch > 0).astype(float)
    if formula.response not in ("cpue", "catch"):
        raise ValueError(f"The response of {formula} must be cpue or catch.")
    y = catch / effort if formula.response == "cpue" else catch
    return np.log(y) if kind == "lognormal" else y


def locate_in_part(name: PartName) -> str:
    """Return " in the presence part" or the like, as a parameter for a sentence. It is blank for an only part."""
    return "" if name == ONLY_PART else tr(" in the {part} part", part=name)


@dataclass(frozen=True, eq=False)
class ModelPart:
    """A part is one fitted model: the whole of most families, or either half of a delta model."""

    name: PartName
    kind: DistributionKind
    model: Model

    @classmethod
    def fit(
        cls,
        name: PartName,
        kind: DistributionKind,
        family: Family,
        formula: Formula,
        frame: pd.DataFrame,
        progress: Progress,
        *,
        criterion: str,
        protected: frozenset[str],
        like: Model | None = None,
        start: Model | None = None,
    ) -> "ModelPart":
        """Fit a part to records that have `catch` and `effort`. The keyword arguments are those of `fit_model`."""
        y = response_of(kind, formula, frame["catch"].to_numpy(), frame["effort"].to_numpy())
        model = fit_model(
            formula, frame, y, family, progress, criterion=criterion, protected=protected, like=like, start=start
        )
        return cls(name, kind, model)

    @property
    def link(self) -> str:
        """Return the link to the mean catch rate, which for a lognormal is not the fitted model's link."""
        return "log" if self.kind == "lognormal" else self.model.family.link

    def mean(self, eta: np.ndarray) -> np.ndarray:
        """Apply the inverse link to a linear predictor. For a lognormal, that gives the median."""
        if self.link == "identity":
            return eta
        with np.errstate(over="ignore"):
            return np.exp(eta) if self.link == "log" else expit(eta)

    @property
    def log_likelihood(self) -> float:
        """Return the log-likelihood of the catches, whatever was fitted, so that continuous families compare.

        That adds the log Jacobian of the change from the catch to the response, which is its log or its rate.
        """
        model = self.model
        catch = model.frame["catch"].to_numpy()
        effort = model.frame["effort"].to_numpy()
        if self.kind == "lognormal":
            return model.log_likelihood - float(np.log(catch).sum())
        if model.formula.response != "cpue" or self.kind not in ("gamma", "gaussian", "tweedie"):
            return model.log_likelihood
        if self.kind == "tweedie":  # a zero has a probability, not a density, and so has no Jacobian
            effort = effort[catch > 0]
        return model.log_likelihood - float(np.log(effort).sum())

    @property
    def is_exact(self) -> bool:
        """Tell whether the part fits every record exactly, and so has no residuals."""
        return self.model.dispersion <= EXACT_FIT_DISPERSION

    @property
    def in_part(self) -> str:
        """Return the words that place a sentence in this part, with their leading space."""
        return locate_in_part(self.name)

    def figure_name(self, stem: str) -> str:
        """Add the part's name to that of a figure, unless it is the only part."""
        return stem if self.name == ONLY_PART else f"{stem}-{self.name}"

    def figure_title(self, title: str) -> str:
        """Add the part's name to the title of a figure, unless it is the only part."""
        return title if self.name == ONLY_PART else tr("{title} ({part} part)", title=title, part=self.name)

    @property
    def caption_note(self) -> str:
        """Return the sentence that tells the reader of a figure what this part is for."""
        if self.name == "presence":
            return "This is the part of the delta model for whether anything was caught."
        if self.name == "positive":
            return "This is the part of the delta model for how much was caught, if anything."
        return ""
