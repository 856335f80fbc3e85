"""Estimate the handling time and the catch rates of one season.

`exact` is the default estimator, and `mixture` states its model. `paper` has de la Mare's two EM estimators. All three
take a `Season`, return an `Estimate`, and rest on the distributions in `catching`.
"""
