"""Draw the lowess of Cleveland (1979) through any number of points, by smoothing the means of fine classes."""

import numpy as np

from engine.report import Line

_MAX_CLASSES = 300
_MAX_POINTS_FOR_EDGES = 20_000
_MIN_CLASSES_IN_WINDOW = 8
_MIN_POINTS_DRAWN = 60


def draw_lowess(x: np.ndarray, y: np.ndarray, span: float = 0.4) -> list[Line]:
    """Return a line that follows the mean of y, or none if x has too few values. `span` is the share in a window."""
    from statsmodels.nonparametric.smoothers_lowess import lowess

    sample = x[:: len(x) // _MAX_POINTS_FOR_EDGES + 1]
    edges = np.unique(np.quantile(sample, np.arange(1, _MAX_CLASSES) / _MAX_CLASSES))
    classes = np.searchsorted(edges, x)
    counts = np.bincount(classes)
    is_used = counts > 0
    if is_used.sum() < _MIN_CLASSES_IN_WINDOW:
        return []
    x_means, y_means = (np.bincount(classes, values)[is_used] / counts[is_used] for values in (x, y))
    span = max(span, _MIN_CLASSES_IN_WINDOW / len(x_means))
    # The line stops short of the outermost values, each of which may be that of a single record.
    low, high = np.quantile(x_means, [0.01, 0.99])
    drawn_x = np.linspace(low, high, max(_MIN_POINTS_DRAWN, round(4 / span)))
    with np.errstate(all="ignore"):
        smoothed = lowess(y_means, x_means, frac=span, it=0, return_sorted=False)  # it=0 keeps it a mean
    # It runs straight across a gap, such as a closed season, where a local slope would carry it far off.
    return [Line(drawn_x, np.interp(drawn_x, x_means, smoothed), "Lowess", colour=1)]
