"""Fit the other reasonable choices of model, draw their indices, and raise those that the user must decide between."""

from engine.methods.regression.review.diagnostic import OtherChoices

__all__ = ["OtherChoices"]
