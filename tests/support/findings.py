"""Findings of our own making, which every regression is made to raise."""

from dataclasses import replace

from engine.diagnostics.checks.checklist import CHECKS, Check
from engine.methods import METHODS
from engine.report import Finding, Remedy

ALLOW = Remedy("It changes how well the fleet catches: allow for it", {"formula": "year + vessel + area"})
QUESTION = Finding(
    "warning",
    "made-up-question",
    "The area explains catches.",
    remedies=(ALLOW,),
    topic="area",
    acceptance="It changes how many fish there are: leave it out",
)
WARNING = Finding("warning", "made-up", "Something is amiss. It is small.")


def raise_only(monkeypatch, *findings):
    """Leave the checklist as the only diagnostic, with these findings as its only check."""
    regression = METHODS["regression"]
    checklist = [kind for kind in regression.offered_diagnostics if kind.key == "checks"]
    monkeypatch.setattr(regression, "offered_diagnostics", tuple(checklist))
    check = replace(CHECKS[0], run=lambda _: findings) if findings else Check("None", lambda _: ())
    monkeypatch.setattr("engine.diagnostics.checks.checklist.CHECKS", (check,))
