"""The families that users choose from, each as one or two fitted parts whose means multiply."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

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


@dataclass(frozen=True)
class Distribution:
    """`kind` names the distribution of the catches; a delta model has a binomial for presence as well."""

    title: str
    kind: str
    is_delta: bool = False

    @property
    def takes_zeros(self) -> bool:
        return self.is_delta or self.kind not in ("lognormal", "gamma")

    @property
    def is_for_counts(self) -> bool:
        return self.kind in ("poisson", "quasi-poisson", "negative-binomial")

    def family(self, theta: float | None, power: float | None) -> Family:
        return {
            "lognormal": Gaussian(),
            "gaussian": Gaussian(),
            "gamma": Gamma(),
            "poisson": Poisson(),
            "quasi-poisson": QuasiPoisson(),
            "negative-binomial": NegativeBinomial.of(theta),
            "tweedie": Tweedie.of(power),
            "binomial": Binomial(),
        }[self.kind]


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


def response_of(kind: str, formula: Formula, catch: np.ndarray, effort: np.ndarray) -> np.ndarray:
    if kind == "binomial":
        return (catch > 0).astype(float)
    y = catch / effort if formula.response == "cpue" else catch
    return np.log(y) if kind == "lognormal" else y


@dataclass(frozen=True, eq=False)
class ModelPart:
    """`name` is `presence` or `positive` in a delta model, and otherwise `all`."""

    name: str
    kind: str
    model: Model

    @classmethod
    def fit(
        cls,
        name: str,
        kind: str,
        family: Family,
        formula: Formula,
        frame: pd.DataFrame,
        progress: Progress,
        *,
        criterion: str,
        protected: frozenset[str],
        like: Model | None = None,
    ) -> "ModelPart":
        y = response_of(kind, formula, frame["catch"].to_numpy(), frame["effort"].to_numpy())
        model = fit_model(formula, frame, y, family, progress, criterion=criterion, protected=protected, like=like)
        return cls(name, kind, model)

    @property
    def link(self) -> str:
        """From the linear predictor to the mean catch rate, which for a lognormal is not the fitted model's link."""
        return "log" if self.kind == "lognormal" else self.model.family.link

    def mean(self, eta: np.ndarray) -> np.ndarray:
        if self.link == "identity":
            return eta
        with np.errstate(over="ignore"):
            return np.exp(eta) if self.link == "log" else expit(eta)

    @property
    def log_likelihood(self) -> float:
        """That of the catches, whatever was fitted, so that continuous families can be compared."""
        model = self.model
        catch, effort = model.frame["catch"].to_numpy(), model.frame["effort"].to_numpy()
        if self.kind == "lognormal":
            return model.log_likelihood - float(np.log(catch).sum())
        if model.formula.response == "cpue" and self.kind in ("gamma", "gaussian", "tweedie"):
            return model.log_likelihood - float(np.log(effort[catch > 0] if self.kind == "tweedie" else effort).sum())
        return model.log_likelihood

    @property
    def where(self) -> str:
        """Words to add to a sentence about this part."""
        return "" if self.name == "all" else f" in the {self.name} part"

    @property
    def tags(self) -> list[str]:
        """What to add to the name of a figure of this part."""
        return [] if self.name == "all" else [self.name]

    @property
    def suffix(self) -> str:
        """What to add to its title."""
        return "" if self.name == "all" else f" ({self.name} part)"

    @property
    def showing(self) -> str:
        """What to add to its caption."""
        subject = {"presence": "whether anything was caught", "positive": "how much was caught, if anything"}
        return f"This is the part of the delta model for {subject[self.name]}." if self.name in subject else ""
