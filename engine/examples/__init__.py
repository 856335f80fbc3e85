"""Offer logbooks to try Leadline on. A new one is a module here and an entry in `EXAMPLES`."""

from engine.examples import expeditions, fleets, jack_mackerel, prawns, trawl, whales
from engine.examples.example import Example

EXAMPLES: dict[str, Example] = {
    module.EXAMPLE.name: module.EXAMPLE for module in (trawl, whales, prawns, fleets, expeditions, jack_mackerel)
}

__all__ = ["EXAMPLES", "Example"]
