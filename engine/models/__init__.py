"""Generalized linear and additive models. Nothing here knows of fish.

Data come as a DataFrame without missing values, in which factors are categorical and numbers are floats.
A formula becomes terms (`terms`), terms become blocks of a design matrix that is never formed (`blocks`, `design`),
one penalized Newton loop fits them (`solver`), and an outer loop chooses the smoothness (`smoothness`).
"""
