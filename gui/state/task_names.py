"""Name the tasks that lead from a recipe to its results. Each waits for those above it."""

PREPARE_TASK = "prepare"  # reading, cleaning, or working out the method's guide
FIT_TASK = "fit"  # the fit that the user asked for
FOLLOW_UP_TASK = "follow-up"  # a diagnostic, or a fit that a diagnostic or a comparison needs
