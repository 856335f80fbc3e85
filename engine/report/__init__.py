"""What a method hands back: tables, figures and findings, all plain data."""

from engine.report.account import RecordAccount
from engine.report.disclosure import Disclosure, Scope
from engine.report.figure import Band, Bars, Coast, Figure, Labels, Layer, Line, Points, Raster, Rule
from engine.report.finding import Finding, Level, Remedy
from engine.report.patch import ReportPatch
from engine.report.report import Report, Section
from engine.report.table import Column, Table

__all__ = [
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
]
