"""Simulated logbooks to try Leadline on. A new one is a module here and a line in `EXAMPLES`."""

from engine.examples import trawl
from engine.examples.example import Example

EXAMPLES: dict[str, Example] = {example.name: example for example in (trawl.EXAMPLE,)}

__all__ = ["EXAMPLES", "Example"]
