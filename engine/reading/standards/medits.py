"""MEDITS: the hauls (TA), catches (TB) and lengths (TC) of the Mediterranean trawl surveys.

Positions are degrees and minutes without a sign, beside a quadrant. Weights are in grams. A species is a genus of four
letters and an epithet of three.
"""

from typing import ClassVar

import numpy as np

from engine.logbook.logbook import Logbook
from engine.reading.standards.standard import Standard, column_of, numbers_of
from engine.report import Finding

_HAUL = "haulnumber notrai"
_DURATION = "haulduration duree"
_VALIDITY = "validity validite"
_GENUS = "genus genr"
_WEIGHT = "totalweightinthehaul totalweightinhaul ptot"
_NUMBER = "totalnumberinthehaul totalnumberinhaul nbtot"
_DEPTH = "shootingdepth prodeb"
_WINGS = "wingopening ecail"
_SOUTH, _WEST = (3, 5), (5, 7)  # quadrants


class Medits(Standard):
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
    misleading = "recordedspecies espenr haulingtime hfin shootingquadrant haulingquadrant"

    def adjust_table(self, logbook: Logbook) -> Logbook:
        logbook = super().adjust_table(logbook)
        quadrants = numbers_of(logbook, "shootingquadrant quadeb")
        for role, negative in (("latitude", _SOUTH), ("longitude", _WEST)):
            if role in logbook:
                angles = logbook.records[role].to_numpy()
                logbook = logbook.with_columns(
                    **{role: np.where(np.isin(quadrants, negative), -np.abs(angles), angles)}
                )
        return logbook

    def adjust_linked(self, logbook: Logbook) -> Logbook:
        if "catch" in logbook and not column_of(logbook, _DURATION):
            message = f"This table of {self.name} lacks the hauls' durations, and the hauls that caught nothing."
            advice = "Open the table of hauls (TA) together with it."
            return logbook.noting(Finding("warning", "standard-incomplete", message, advice))
        logbook = self.without_invalid(logbook, _VALIDITY, ("V",))
        distance, wings = column_of(logbook, "distance dist"), column_of(logbook, _WINGS)
        if distance and wings and column_of(logbook, _DURATION) == "effort":
            message = f"{self.name}: the effort is the duration of the haul."
            advice = f'For the swept area, multiply "{distance}" by "{wings}" (--column "effort={distance} * {wings}").'
            logbook = logbook.noting(Finding("note", "standard", message, advice))
        return logbook
