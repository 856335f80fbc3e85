"""Read MEDITS: the hauls (TA), catches (TB) and lengths (TC) of the Mediterranean trawl surveys.

Positions are degrees and minutes without a sign, beside a quadrant. Weights are in grams. A species is a genus of four
letters and an epithet of three.
"""

from typing import ClassVar

import numpy as np

from engine.logbook.logbook import Logbook
from engine.messages import tr
from engine.reading.standards.standard import Standard, find_column, read_numbers
from engine.report import Finding

_HAUL = "haulnumber notrai"
_DURATION = "haulduration duree"
_VALIDITY = "validity validite"
_GENUS = "genus genr"
_WEIGHT = "totalweightinthehaul totalweightinhaul ptot"
_NUMBER = "totalnumberinthehaul totalnumberinhaul nbtot"
_DEPTH = "shootingdepth prodeb"
_WING_OPENING = "wingopening ecail"
_QUADRANT = "shootingquadrant quadeb"
_DISTANCE = "distance dist"
_NEGATIVE_QUADRANTS = {"latitude": (3, 5), "longitude": (5, 7)}  # those that are south, and those that are west


class Medits(Standard):
    """Apply the rules of MEDITS for quadrants and invalid hauls."""

    name = "MEDITS"
    signatures = (
        (_HAUL, _DURATION, "shootinglatitude latdeb"),
        (_HAUL, _GENUS, _WEIGHT),
        (_HAUL, _GENUS, "lengthclass cllon", "lengthclassescode codlon"),
    )
    roles: ClassVar = {
        "catch": _WEIGHT,
        "effort": _DURATION,
        "year": "year annee an",
        "month": "month mois",
        "day": "day jour",
        "time": "shootingtime hdeb",
        "vessel": "vessel bateau",
        "fleet": "country pays",
        "gear": "gear engin",
        "area": "area gsa",
        "species": "species esp",
        "genus": _GENUS,
        "latitude": "shootinglatitude latdeb",
        "longitude": "shootinglongitude lgndeb",
        "depth": _DEPTH,
    }
    key = ("country pays", "area gsa", "vessel bateau", "year annee an", _HAUL)
    units: ClassVar = {_DURATION: "minutes", _WEIGHT: "g", _NUMBER: "number", _DEPTH: "m"}
    ignored_fields = "recordedspecies espenr haulingtime hfin shootingquadrant haulingquadrant"

    def adjust_table(self, logbook: Logbook) -> Logbook:
        """Give each position the signs of its quadrant."""
        logbook = super().adjust_table(logbook)
        quadrants = read_numbers(logbook, _QUADRANT)
        for role, negative_quadrants in _NEGATIVE_QUADRANTS.items():
            if role in logbook:
                angles = logbook.records[role].to_numpy()
                signed_angles = np.where(np.isin(quadrants, negative_quadrants), -np.abs(angles), angles)
                logbook = logbook.with_columns(**{role: signed_angles})
        return logbook

    def adjust_linked(self, logbook: Logbook) -> Logbook:
        """Set aside the invalid hauls, and point out that the swept area could be the effort."""
        if "catch" in logbook and not find_column(logbook, _DURATION):
            return logbook.with_findings(self.report_missing_hauls("TA"))
        logbook = self.set_aside_invalid(logbook, _VALIDITY, ("V",))
        distance = find_column(logbook, _DISTANCE)
        wing_opening = find_column(logbook, _WING_OPENING)
        if distance and wing_opening and find_column(logbook, _DURATION) == "effort":
            message = tr("{standard}: the effort is the duration of the haul.", standard=self.name)
            advice = tr(
                'For the swept area, multiply "{distance}" by "{wing_opening}"{option:option}.',
                distance=distance,
                wing_opening=wing_opening,
                option=f'--column "effort={distance} * {wing_opening}"',
            )
            logbook = logbook.with_findings(Finding("note", "standard", message, advice))
        return logbook
