"""Describe how two tables were linked, and warn where their rows do not match as they should."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.logbook.logbook import Logbook
from engine.messages import join_sentences, tr
from engine.report import Finding

_MAX_HARMLESS_UNMATCHED_SHARE = 0.01
# A run of operations without catch rows is suspect if it is this long, and this many times any run further in.
_MIN_SUSPECT_RUN = 10
_MIN_SUSPECT_RUN_MULTIPLE = 3
_MISSING_CATCHES_ADVICE = (
    "If the rows of those catches are missing, add them, or leave that time out on the Clean page."
)


@dataclass(frozen=True)
class TableLink:
    """A link records by which key two tables were joined, and how many of their rows matched."""

    child_place: str
    parent_place: str
    key: tuple[str, ...]  # as a source's `link` has it
    lists_operations: bool  # whether each parent row is a fishing operation
    child_rows: int
    matched_rows: int  # of the child
    parent_rows: int
    referenced_rows: int  # of the parent

    def describe(self) -> str:
        """Say how many rows match, and what becomes of the rest."""
        key = [entry.replace("=", '" = "') for entry in self.key]
        if self.matched_rows == self.child_rows:
            matches = tr(
                "All {rows:,} rows of {child} find their row in {parent}, by {key:quoted}.",
                rows=self.child_rows,
                child=self.child_place,
                parent=self.parent_place,
                key=key,
            )
        else:
            matches = tr(
                "{matched:,} of the {rows:,} rows of {child} find their row in {parent}, by {key:quoted}.",
                matched=self.matched_rows,
                rows=self.child_rows,
                child=self.child_place,
                parent=self.parent_place,
                key=key,
            )
        return join_sentences(matches, self._describe_unmatched(), self._describe_zeros())

    def _describe_unmatched(self) -> str:
        count = self.child_rows - self.matched_rows
        if not count:
            return ""
        if self.lists_operations:
            return tr("The other {unmatched:# is|# are} set aside.", unmatched=count)
        return tr("The other {unmatched:# is|# are} kept, with blanks in its columns.", unmatched=count)

    def _describe_zeros(self) -> str:
        count = self.parent_rows - self.referenced_rows
        if not count or not self.lists_operations:
            return ""
        return tr(
            "With no catch row, {zeros:,} of its {parent_rows:,} rows count as zeros.",
            zeros=count,
            parent_rows=self.parent_rows,
        )


def check_unmatched_rows(child: Logbook, link: TableLink, is_matched: np.ndarray) -> Iterator[Finding]:
    """Report the child's rows that find no parent row."""
    if is_matched.all():
        return
    first = child.origins.iloc[int(child.records.index[int(is_matched.argmin())])]
    unmatched_share = (~is_matched).mean()
    message = tr(
        "{count:# row|# rows} ({share:percent}) found no row in {parent}. The first is row {row} of {file}.",
        count=(~is_matched).sum(),
        share=unmatched_share,
        parent=link.parent_place,
        row=first["row"],
        file=first["file"],
    )
    advice = tr("If the tables should match, check the columns that link them{option:command line}.", option="--link")
    is_harmless = unmatched_share <= _MAX_HARMLESS_UNMATCHED_SHARE
    yield Finding("note" if is_harmless else "warning", "rows-not-linked", message, advice)


def check_catch_coverage(parent: Logbook, link: TableLink, is_referenced: np.ndarray) -> Iterator[Finding]:
    """Warn of years whose operations have no catch row at all, or else of a long run of such operations."""
    has_catches = pd.Series(is_referenced).groupby(parent.records["year"].to_numpy()).any()
    empty_years = [round(year) for year in has_catches.index[~has_catches]]
    if empty_years:
        message = tr(
            "{child} has no row at all for {years:list}, so every catch then counts as zero.",
            child=link.child_place,
            years=empty_years,
        )
        yield Finding("warning", "years-without-catches", message, _MISSING_CATCHES_ADVICE)
    elif "date" in parent and is_referenced.any():
        yield from _check_end_runs(parent.records["date"], link, is_referenced)


def _check_end_runs(dates: pd.Series, link: TableLink, is_referenced: np.ndarray) -> Iterator[Finding]:
    """Warn of a run of operations without catch rows, at the start or the end, that chance cannot explain."""
    dated_rows = np.argsort(dates.to_numpy(), kind="stable")[: dates.notna().sum()]
    has_catch = is_referenced[dated_rows]
    leading_run = int(has_catch.argmax())
    trailing_run = int(has_catch[::-1].argmax())
    longest_inner_run = np.diff(np.flatnonzero(has_catch)).max(initial=1) - 1
    min_suspect_run = max(_MIN_SUSPECT_RUN, _MIN_SUSPECT_RUN_MULTIPLE * longest_inner_run)
    if leading_run >= min_suspect_run:
        message = tr(
            "The first {leading_rows:,} rows of {parent}, by date, have no catch row and count as zeros.",
            leading_rows=leading_run,
            parent=link.parent_place,
        )
        yield Finding("warning", "years-without-catches", message, _MISSING_CATCHES_ADVICE)
    if trailing_run >= min_suspect_run:
        message = tr(
            "The last {trailing_rows:,} rows of {parent}, by date, have no catch row and count as zeros.",
            trailing_rows=trailing_run,
            parent=link.parent_place,
        )
        yield Finding("warning", "years-without-catches", message, _MISSING_CATCHES_ADVICE)


def check_for_lost_zeros(parent: Logbook, link: TableLink, is_referenced: np.ndarray) -> Iterator[Finding]:
    """Warn of parent rows that look like operations without a catch, but cannot count as zeros for want of effort."""
    if is_referenced.all() or not any(role in parent for role in ("trip", "date", "effort")):
        return
    message = tr(
        "{count:# row|# rows} of {parent} have no catch row, and do not count as zeros.",
        count=(~is_referenced).sum(),
        parent=link.parent_place,
    )
    advice = "The effort is that of the other table. If they were fished, choose an effort in this one."
    yield Finding("warning", "zeros-without-effort", message, advice)
