"""Say in one line whether a report is fit to hand over, or what must be settled first."""

from dataclasses import dataclass
from typing import Literal

from engine.messages import join_sentences, tr
from engine.report.finding import Level
from engine.report.matters import name_matter
from engine.report.report import Report

UNFINISHED = "unfinished"  # the code of the note in a report that lacks some of its diagnostics
# Why a report cannot be passed, whatever its findings are.
Gap = Literal["", "out-of-date", "running", "stopped", "skipped", "earlier-release"]

_MAX_MATTERS = 4
_GAPS: dict[Gap, str] = {
    "": "",
    "out-of-date": "Out of date: the logbook, the cleaning or the model has changed since this was fitted.",
    "running": "The checks are still running.",
    "stopped": "The checks were stopped before they were done.",
    "skipped": "The checks were skipped.",
    "earlier-release": "This was fitted by an earlier Leadline, which had fewer checks.",
}


@dataclass(frozen=True)
class Verdict:
    """A verdict has the level `ok` only if every check was made, and no problem or warning is left."""

    level: Level
    text: str
    matters: tuple[str, ...] = ()  # what must be settled, the gravest first
    gap: Gap = ""


def judge_report(report: Report, gap: Gap = "") -> Verdict:
    """Give the verdict on a report. `gap` is any that the report cannot tell of itself, such as being out of date."""
    if gap == "out-of-date":
        return Verdict("warning", _GAPS[gap], gap=gap)
    gap = gap or _find_gap(report)
    doubts = [finding for finding in report.findings if finding.is_doubt]
    matters = tuple(dict.fromkeys(map(name_matter, doubts)))
    level: Level
    if doubts:
        level = doubts[0].level
        opening = _list_matters(matters, level)
    elif gap:
        level = "note" if gap == "running" else "warning"
        opening = "No verdict yet."
    else:
        level = "ok"
        opening = "Fit to hand over."
    return Verdict(level, join_sentences(opening, _GAPS[gap], _count_accepted(report)), matters, gap)


def _find_gap(report: Report) -> Gap:
    if report.is_brief:
        return "skipped"
    if any(finding.code == UNFINISHED for finding in report.findings):
        return "stopped"
    return "earlier-release" if report.has_earlier_checks else ""


def _list_matters(matters: tuple[str, ...], level: Level) -> str:
    named = list(matters[:_MAX_MATTERS])
    if len(matters) > _MAX_MATTERS:
        named.append(tr("and {count:# more matter|# more matters}", count=len(matters) - _MAX_MATTERS))
    if level == "problem":
        return tr("Do not use this yet. Settle first: {matters}.", matters="; ".join(named))
    return tr("Settle before handing over: {matters}.", matters="; ".join(named))


def _count_accepted(report: Report) -> str:
    count = sum(finding.is_accepted for finding in report.findings)
    if not count:
        return ""
    return tr("{count:# warning was|# warnings were} looked at and accepted.", count=count)
