"""Turn the terms of a formula into basis functions: factors, polynomials and splines."""
