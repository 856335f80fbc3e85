"""The checks of the GAM that mgcv's `gam.check` makes: its score and rank, the size of its basis, and its residuals."""

import numpy as np
from scipy import spatial, special

from engine.index.series import Series
from engine.models.families import NegativeBinomial
from engine.models.model import Model
from engine.report import Bars, Column, Figure, Finding, Line, Points, Rule, Section, Table

_MOST_POINTS = 5000
_SHUFFLES = 400


def deviance_residuals(y: np.ndarray, mean: np.ndarray, theta: float) -> np.ndarray:
    halves = special.xlogy(y, y / mean) - (y + theta) * np.log1p((y - mean) / (mean + theta))
    return np.sign(y - mean) * np.sqrt(2 * np.maximum(halves, 0))


def k_index(positions: np.ndarray, residuals: np.ndarray) -> tuple[float, float]:
    """The residual variance as the three nearest neighbours show it, over the whole, and a p-value from shuffling.

    Below 1, neighbours are alike: there is pattern left that the smooth may be too stiff to follow.
    """
    random = np.random.default_rng(0)
    kept = random.permutation(len(residuals))[:_MOST_POINTS]
    positions, residuals = positions[kept], residuals[kept]
    found = spatial.KDTree(positions).query(positions, 4)[1]
    neighbours = np.take_along_axis(found, np.argsort(found == np.arange(len(found))[:, None], kind="stable"), 1)[:, :3]

    def roughness(values: np.ndarray) -> float:
        return float(np.mean((values[:, None] - values[neighbours]) ** 2) / 2)

    observed = roughness(residuals)
    return observed / np.mean(residuals**2), float(
        np.mean([roughness(random.permutation(residuals)) < observed for _ in range(_SHUFFLES)])
    )


def checks_section(gam: Series) -> tuple[Section, list[Finding]]:
    model, findings = gam.parts[0].model, []
    assert isinstance(model.family, NegativeBinomial)
    theta, count = model.family.theta, len(model.y)
    residuals = deviance_residuals(model.problem.y, np.exp(model.solution.eta), theta)
    rank, columns = int(model.problem.active.sum()), int(model.problem.active.sum()) + len(model.aliasing.dropped)
    rows = [
        ("converged", float(model.converged), "1 if the search for the smoothness and the fit both converged"),
        ("ubre", (model.deviance + 2 * model.edf) / count - 1, "The score that the smoothness was chosen to minimize"),
        ("rank", rank, "The coefficients that the records determine"),
        ("coefficients", columns, "All the coefficients"),
    ]
    for term in (term for term in model.terms if term.is_smooth and term.atoms[0].columns == {"longitude", "latitude"}):
        ratio, p = k_index(model.frame.loc[model.fitted, ["longitude", "latitude"]].to_numpy(), residuals)
        edf = model.column_edf[term.columns].sum()
        rows += [
            ("basis", term.width, "The most df that the surface could have"),
            ("edf", edf, "The df that it has"),
            ("k_index", ratio, "Below 1, neighbouring weeks have residuals that are alike"),
            ("k_index_p", p, f"The share of {_SHUFFLES} shuffles that gave a lower k-index"),
        ]
        if p < 0.05 and edf > 0.8 * term.width:
            message = (
                f"The surface uses {edf:.1f} of its {term.width} df, and neighbouring residuals are still "
                f"alike (k-index {ratio:.2f})."
            )
            findings.append(
                Finding("warning", "basis-too-small", message, "The general standardization can fit a finer one.")
            )
    headings = {"check": Column("Check"), "value": Column("Value"), "meaning": Column("Meaning")}
    table = Table.of("checks", "Checks", "Of the GAM.", headings, rows)
    return Section("Checks", (table,), _residual_figures(model, theta, residuals)), findings


def _residual_figures(model: Model, theta: float, residuals: np.ndarray) -> tuple[Figure, ...]:
    eta = model.solution.eta
    random, mean, shown = np.random.default_rng(0), np.exp(eta), slice(None, None, len(eta) // _MOST_POINTS + 1)
    simulated = [random.poisson(random.gamma(theta, mean / theta)).astype(float) for _ in range(20)]
    expected = np.mean([np.sort(deviance_residuals(y, mean, theta)) for y in simulated], axis=0)
    counts, edges = np.histogram(residuals, 30)
    label, y, ends = "Deviance residual", model.problem.y, expected[[0, -1]]
    quantiles = (Line(ends, ends, colour=None, thin=True), Points(expected[shown], np.sort(residuals)[shown]))
    equal = Line(np.array([0, mean.max()]), np.array([0, mean.max()]), colour=None, thin=True)
    return (
        Figure(
            "residual-quantiles",
            "Quantiles of the residuals",
            "Expected, by simulating the model",
            label,
            quantiles,
            "They should follow the line.",
        ),
        Figure(
            "residuals-fitted",
            "Residuals against the predictor",
            "Linear predictor",
            label,
            (Rule(0), Points(eta[shown], residuals[shown])),
            "They should show no trend, and an even spread.",
        ),
        Figure(
            "residual-histogram",
            "Histogram of the residuals",
            label,
            "Vessel-weeks",
            (Bars((edges[1:] + edges[:-1]) / 2, counts.astype(float), 0.9 * (edges[1] - edges[0])),),
            from_zero=True,
        ),
        Figure(
            "observed-fitted",
            "Catch against fitted catch",
            "Fitted catch",
            "Catch",
            (equal, Points(mean[shown], y[shown])),
            "They should scatter about the line.",
        ),
    )
