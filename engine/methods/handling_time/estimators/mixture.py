"""The exact likelihood of a season at a given handling time, maximized over everything else.

Rates lie on an even grid of logs. A day's rate is its cell's times a gamma variable, and a day's chance is conditional
on a catch. A cell's rate is drawn from a distribution whose log density is a penalized spline. That distribution leans
with the cell's daylight, catchers and number of days: whalers go where and when whales are, and if it did not, the
handling time would be bent to explain that. Its parameters are integrated out by Laplace's method, as in REML: merely
maximized, they push the handling time up where the catches say little about it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, sparse
from scipy.interpolate import BSpline

from engine.methods.handling_time.estimators.catching import fleet_chances
from engine.methods.handling_time.estimators.season import Season
from engine.models import modified_newton_step

MOST_CV = 1.0
STRAY = 1e-6  # the chance allowed to any catch at all, so that one slip of the pen cannot decide the handling time
_DAYLIGHT_STEP = 0.025  # days whose lengths differ by less than this share are taken together
_HANDLING_STEP = 0.1
_KNOT_STEP = 0.8
_BENDING, _LEANING = 0.15, 1.0  # penalties
_NUDGE = 1e-4


@dataclass(frozen=True, eq=False)
class MixtureFit:
    value: float  # the log-likelihood, with the distribution's parameters integrated out
    spread: float  # the SD of the log of a day's handling time
    parameters: np.ndarray  # the last is the square of the CV
    posterior: np.ndarray  # cells by grid
    likelihood: np.ndarray  # likewise, in logs
    chances: np.ndarray  # kinds of day by grid
    converged: bool


@dataclass(frozen=True, eq=False)
class _Point:
    """The penalized likelihood at one set of parameters."""

    parameters: np.ndarray
    value: float
    spreading: np.ndarray
    any_catch: np.ndarray
    chances: np.ndarray
    likelihood: np.ndarray
    prior: np.ndarray
    posterior: np.ndarray


class Mixture:
    def __init__(self, season: Season) -> None:
        self.season = season
        raw = season.raw_rates
        self.step = float(np.clip(1.3 / np.sqrt(np.quantile(season.total(season.catch), 0.95)), 0.05, 0.15))
        blank = 1 / (season.catchers * season.daylight).max()
        self.grid = np.arange(np.log(blank / 15), np.log(max(30 * np.quantile(raw, 0.98), 5 * raw.max())), self.step)
        self._tables: dict[int, np.ndarray] = {}
        self._group_days()
        self._lay_out_prior()

    def _group_days(self) -> None:
        season = self.season
        lengths = np.rint(np.log(season.daylight) / _DAYLIGHT_STEP)
        kinds, self._kind = np.unique(
            np.c_[lengths, season.catchers, season.catch].astype(int), axis=0, return_inverse=True
        )
        self._counts = sparse.csr_array((np.ones(len(self._kind)), (season.cell, self._kind)))
        self._groups = []
        for length in np.unique(kinds[:, 0]):
            own = kinds[kinds[:, 0] == length]
            fleets, which = np.unique(own[:, 1], return_inverse=True)
            self._groups.append((season.daylight[lengths == length].mean(), fleets, which, own[:, 2]))
        pairs, self._pair = np.unique(kinds[:, :2], axis=0, return_inverse=True)
        light = np.concatenate([np.full(len(fleets), daylight) for daylight, fleets, *_ in self._groups])
        self._any = -np.expm1(-np.outer(light * pairs[:, 1], np.exp(self.grid)))

    def _lay_out_prior(self) -> None:
        season, grid = self.season, self.grid
        pieces = round(np.ptp(grid) / _KNOT_STEP)
        knots = grid[0] + np.ptp(grid) / pieces * np.arange(-3, pieces + 4)
        spline = BSpline.design_matrix(grid, knots, 3, extrapolate=True).toarray()
        traits = np.log(np.c_[season.mean(season.daylight), season.mean(season.catchers), season.days])
        traits -= traits.mean(axis=0)
        traits /= np.maximum(traits.std(axis=0), 0.01)
        # Each parameter multiplies a trait of the cell and a shape on the grid.
        self._traits = np.c_[np.ones((len(traits), spline.shape[1])), traits]
        lean = 2.5 * np.tanh((grid - np.log(np.median(season.raw_rates))) / 2.5)
        self._shapes = np.c_[spline, np.tile(lean[:, None], traits.shape[1])]
        every = np.c_[np.ones(len(traits)), traits]
        self._trait_pairs = (every[:, :, None] * every[:, None, :]).reshape(len(every), -1)
        which = np.r_[np.zeros(spline.shape[1], int), 1 : every.shape[1]]
        self._pair_of = which[:, None] * every.shape[1] + which
        bends = np.diff(np.eye(spline.shape[1]), 2, axis=0)
        self._penalty = linalg.block_diag(
            _BENDING * bends.T @ bends + 1e-4 * np.eye(spline.shape[1]), _LEANING * np.eye(traits.shape[1]), 0
        )
        centres = knots[2:-2] - np.log(np.median(season.raw_rates))
        self.start = np.r_[-1.5 * np.hypot(centres, 0.7), np.zeros(traits.shape[1]), 0.06]

    def _constant_chances(self, handling: float) -> np.ndarray:
        """Of each kind of day, at each constant rate."""
        rates = np.exp(self.grid)
        return np.vstack(
            [
                fleet_chances(daylight, rates, handling, fleets, catches.max())[which, :, catches]
                for daylight, fleets, which, catches in self._groups
            ]
        )

    def _varying_chances(self, handling: float, spread: float) -> np.ndarray:
        """When each day has its own lognormal handling time, with this mean and SD of its log."""
        middle = np.log(handling) - spread**2 / 2
        nodes = np.arange(*np.ceil((middle + 3.5 * spread * np.array([-1, 1])) / _HANDLING_STEP).astype(int))
        weights = np.exp(-(((nodes * _HANDLING_STEP - middle) / spread) ** 2) / 2)
        for node in set(nodes.tolist()) - self._tables.keys():
            self._tables[node] = self._constant_chances(np.exp(node * _HANDLING_STEP))
        return np.add.reduce([w * self._tables[node] for w, node in zip(weights / weights.sum(), nodes, strict=True)])

    def _spreading(self, variance: float) -> np.ndarray:
        """`[daily rate, cell's rate]`. The gamma's shape is set so that its variance on the grid is the one wanted."""
        size = len(self.grid)
        offsets = self.step * np.arange(-size + 1, size)
        exponent, squares = offsets - np.expm1(offsets), np.expm1(offsets) ** 2

        def excess(log_shape: float) -> float:
            weights = np.exp(np.exp(log_shape) * exponent)
            return weights @ squares / weights.sum() - variance

        weights = np.exp(np.exp(optimize.brentq(excess, -1, 16) if variance > 1e-12 else 16) * exponent)
        weights = np.where(weights > 1e-30, weights / weights.sum(), 0)
        matrix = linalg.toeplitz(weights[size - 1 :], weights[size - 1 :: -1])
        matrix[-1] += np.cumsum(weights[::-1])[:size] - weights[::-1][:size]  # rates above the grid count as its top
        return matrix

    def fit(self, handling: float, spread: float, start: np.ndarray, floor: float = -np.inf) -> MixtureFit:
        """By Newton's method, with the variance held within its bounds. It gives up once `floor` is out of reach."""
        constant = self._varying_chances(handling, spread) if spread else self._constant_chances(handling)
        point = self._point(constant, start)
        for _ in range(60):
            scores, hessian = self._derivatives(constant, point)
            gradient, variance = scores.sum(axis=0) - self._penalty @ point.parameters, point.parameters[-1]
            step = _newton(gradient, hessian)
            if not 0 <= variance + step[-1] <= MOST_CV**2:
                change = np.clip(variance + step[-1], 0, MOST_CV**2) - variance
                step = np.append(_newton(gradient[:-1] + hessian[:-1, -1] * change, hessian[:-1, :-1]), change)
            volume = np.linalg.slogdet((scores.T @ scores + self._penalty)[:-1, :-1])[1] / 2
            if (gain := abs(gradient @ step)) < 1e-4 or point.value - volume + 2 * gain + 1 < floor:
                break
            trials = (self._point(constant, point.parameters + step / 2**halving) for halving in range(12))
            if (better := next((trial for trial in trials if trial.value > point.value), None)) is None:
                break
            point = better
        return MixtureFit(
            point.value - volume,
            spread,
            point.parameters,
            point.posterior,
            point.likelihood,
            point.chances,
            gain < 0.02,
        )

    def strays(self, fit: MixtureFit) -> np.ndarray:
        """The days whose catch is more likely a slip than an outcome of the model."""
        return np.einsum("ij,ij->i", fit.posterior[self.season.cell], (STRAY / (fit.chances + STRAY))[self._kind]) > 0.5

    def _point(self, constant: np.ndarray, parameters: np.ndarray) -> _Point:
        spreading = self._spreading(parameters[-1])
        any_catch = self._any @ spreading
        chances = constant @ spreading / any_catch[self._pair]
        likelihood = self._counts @ np.log(chances + STRAY)
        logits = (self._traits * parameters[:-1]) @ self._shapes.T
        prior, scale = _normalized(logits)
        posterior, evidence = _normalized(logits + likelihood)
        value = float((evidence - scale).sum() - parameters @ self._penalty @ parameters / 2)
        return _Point(parameters, value, spreading, any_catch, chances, likelihood, prior, posterior)

    def _derivatives(self, constant: np.ndarray, point: _Point) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's gradient, and the penalized Hessian by Louis's identity."""
        traits, shapes, posterior = self._traits, self._shapes, point.posterior
        slopes, bends = self._in_variance(constant, point)
        weighted = posterior * slopes
        after, before = np.c_[traits * (posterior @ shapes), weighted.sum(axis=1)], traits * (point.prior @ shapes)
        hessian = -after.T @ after - self._penalty
        moved = (self._trait_pairs.T @ (posterior - point.prior))[self._pair_of]
        hessian[:-1, :-1] += before.T @ before + np.einsum("abm,ma,mb->ab", moved, shapes, shapes)
        across = (traits * (weighted @ shapes)).sum(axis=0)
        hessian[-1, :-1] += across
        hessian[:-1, -1] += across
        hessian[-1, -1] += np.vdot(weighted, slopes) + np.vdot(posterior, bends)
        return after - np.pad(before, ((0, 0), (0, 1))), hessian

    def _in_variance(self, constant: np.ndarray, point: _Point) -> tuple[np.ndarray, np.ndarray]:
        """The first two derivatives of `point.likelihood` in the daily variance."""
        near, far = (self._spreading(point.parameters[-1] + n * _NUDGE) for n in (1, 2))
        slope = (4 * near - 3 * point.spreading - far) / (2 * _NUDGE)
        bend = (point.spreading - 2 * near + far) / _NUDGE**2
        any_slope, any_bend = ((self._any @ each / point.any_catch)[self._pair] for each in (slope, bend))
        any_catch, chances = point.any_catch[self._pair], point.chances
        first = constant @ slope / any_catch - chances * any_slope
        second = constant @ bend / any_catch - 2 * first * any_slope - chances * any_bend
        first /= chances + STRAY
        return self._counts @ first, self._counts @ (second / (chances + STRAY) - first**2)


def _normalized(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row as shares that add up to 1, and the log of what it added up to."""
    top = logs.max(axis=1, keepdims=True)
    shares = np.exp(np.maximum(logs - top, -60))
    totals = shares.sum(axis=1, keepdims=True)
    return shares / totals, (top + np.log(totals))[:, 0]


def _newton(gradient: np.ndarray, hessian: np.ndarray) -> np.ndarray:
    """Uphill even where the surface is not concave."""
    scale = np.sqrt(np.abs(np.diag(hessian)) + 1e-6)
    return modified_newton_step(-gradient / scale, -hessian / np.outer(scale, scale)) / scale
