"""Describe what a method hands back: tables, figures and findings, all plain data.

A project file saves these dataclasses by the names of their classes and fields. A new field needs a default, and a
renamed one needs a rule in `engine.project.archive.migration`.
"""

from engine.report.account import RecordAccount
from engine.report.disclosure import Disclosure, Scope
from engine.report.figure import Band, Bars, Coast, Figure, Labels, Layer, Line, Points, Raster, Rule
from engine.report.finding import Finding, Level, Remedy
from engine.report.patch import ReportPatch
from engine.report.report import Report, Section
from engine.report.table import WHOLE, Column, Table
from engine.report.verdict import Verdict, judge_report

__all__ = [
    "WHOLE",
    "Band",
    "Bars",
    "Coast",
    "Column",
    "Disclosure",
    "Figure",
    "Finding",
    "Labels",
    "Layer",
    "Level",
    "Line",
    "Points",
    "Raster",
    "RecordAccount",
    "Remedy",
    "Report",
    "ReportPatch",
    "Rule",
    "Scope",
    "Section",
    "Table",
    "Verdict",
    "judge_report",
]
