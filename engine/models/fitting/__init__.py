"""Estimate the coefficients by penalized IRLS, and the smoothing parameters by REML or GCV."""
