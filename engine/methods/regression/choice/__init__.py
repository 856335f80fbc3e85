"""Choose the model that a careful statistician would fit, by trying changes to a starting model on the records.

Each stage tests what the present fit has left out, and refits only for a change that the test supports:

    vessels    fixed effects, unless they leave many periods without an index
    columns    the other columns that describe the fishing, and those with many blanks
    effort     the weights of the records, and whether catch is in proportion to effort
    family     the one that fits best, of those whose index follows the mean
    sharing    noise terms for what records share, and trends that differ by place
    scatter    errors from the records' own scatter, if the family's is wrong

A setting that the user gave is never changed. Nothing is drawn at random, so the same records give the same model.
"""

from engine.methods.regression.choice.chooser import Choice, choose_model

__all__ = ["Choice", "choose_model"]
