"""What a method hands back: tables, figures and findings, all plain data."""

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
    "Figure",
    "Finding",
    "Labels",
    "Layer",
    "Level",
    "Line",
    "Points",
    "Raster",
    "Remedy",
    "Report",
    "ReportPatch",
    "Rule",
    "Section",
    "Table",
]
