"""Do arithmetic on columns, for model formulas and computed columns.

Text is parsed into a tree, and never run as code.
"""
