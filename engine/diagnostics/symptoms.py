"""Make a note of a warning that another warning would explain, so that the user settles the cause first."""

from collections.abc import Sequence
from dataclasses import replace

from engine.report import Finding

_MISFITS = ("family-misfit", "uneven-spread", "zeros-misfit", "effort-not-proportional", "family-follows-median")
_SYMPTOMS_BY_CAUSE = {
    "unit-jump": _MISFITS,
    "catch-ceiling": _MISFITS,
    "hooks-full": _MISFITS,
    "zeros-start": _MISFITS,
    "records-alike": ("runs-in-time",),
    "linked-by-assumption": ("weak-link",),
}
_ADVICE = "This may follow from what a warning names. Settle that first."


def demote_symptoms(findings: Sequence[Finding]) -> tuple[Finding, ...]:
    """Return the findings in the same order, with each symptom of a standing warning made a note."""
    causes = [finding.code for finding in findings if finding.level == "warning"]
    symptoms = {code for cause in causes for code in _SYMPTOMS_BY_CAUSE.get(cause, ())}
    return tuple(
        replace(finding, level="note", advice=_ADVICE, acceptance="", remedies=())
        if finding.level == "warning" and finding.code in symptoms
        else finding
        for finding in findings
    )
