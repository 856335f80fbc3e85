"""What a method hands back: tables, figures and findings, all plain data."""

from engine.report.addition import Addition
from engine.report.figure import Band, Bars, Coast, Figure, Labels, Layer, Line, Points, Raster, Rule
from engine.report.finding import Finding, Level
from engine.report.report import Report, Section
from engine.report.table import Column, Table

__all__ = [
    "Addition",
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
    "Report",
    "Rule",
    "Section",
    "Table",
]
