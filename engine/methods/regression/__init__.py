"""Fit the general standardization: a GLM or GAM of the user's choosing, and the index that follows from it."""

from engine.methods.regression.method import Regression

__all__ = ["Regression"]
