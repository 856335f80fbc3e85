"""Take a Newton step that goes downhill even where the objective is not convex.

Each eigenvalue of the Hessian is replaced by its absolute value, with a floor (Nocedal and Wright 2006, section 3.4).
"""

import numpy as np

_MIN_CURVATURE = 1e-7


def modified_newton_step(gradient: np.ndarray, hessian: np.ndarray, longest: float = np.inf) -> np.ndarray:
    """Return the step for a minimization. It goes no further than `longest` along any eigenvector."""
    eigenvalues, eigenvectors = np.linalg.eigh(hessian)
    slopes = eigenvectors.T @ gradient
    floor = np.abs(slopes) / longest + _MIN_CURVATURE
    return -eigenvectors @ (slopes / np.maximum(np.abs(eigenvalues), floor))
