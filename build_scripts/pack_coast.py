"""Pack Natural Earth's 1:50m land (public domain) into resources/coast.npz.

Get the TopoJSON with `npm pack world-atlas@2`, then run: python build_scripts/pack_coast.py world-atlas-2.0.2.tgz
"""

import json
import sys
import tarfile
from pathlib import Path
from typing import Any

import numpy as np

PER_DEGREE = 500


def outlines(topology: dict[str, Any]) -> list[np.ndarray]:
    """Make rings whose longitudes never jump, so that one that crosses 180° runs on past it."""
    transform = topology["transform"]
    arcs = [np.cumsum(arc, axis=0) * transform["scale"] + transform["translate"] for arc in topology["arcs"]]
    rings = []
    for geometry in topology["objects"]["land"]["geometries"]:
        for polygon in geometry["arcs"]:
            for members in polygon:
                ring = np.vstack([arcs[i] if i >= 0 else arcs[~i][::-1] for i in members])
                if ring[:, 1].max() < -89:
                    continue
                ring[:, 0] = np.unwrap(ring[:, 0], period=360)
                if abs(ring[-1, 0] - ring[0, 0]) > 180:  # Antarctica goes right round: close it through the pole
                    ring = np.vstack([ring, [ring[-1, 0], -90], [ring[0, 0], -90], ring[0]])
                rings.append(ring)
    return rings


if __name__ == "__main__":
    with tarfile.open(sys.argv[1]) as package:
        land = package.extractfile("package/land-50m.json")
        assert land is not None
        found = outlines(json.load(land))
    points = np.rint(np.vstack(found) * PER_DEGREE).astype(np.int32)
    np.savez_compressed(
        Path(__file__).resolve().parent.parent / "resources" / "coast.npz",
        steps=np.diff(points, axis=0, prepend=np.zeros((1, 2), np.int32)),
        starts=np.cumsum([0, *map(len, found[:-1])]),
        per_degree=PER_DEGREE,
    )
