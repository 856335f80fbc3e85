"""Multiply and factorize the matrices of a model without ever forming its design matrix."""
