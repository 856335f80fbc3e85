"""Tables that link rather than stack: catches in one, trips or hauls in another, perhaps vessels in a third."""

from engine.reading.linking.joining import OPERATION, Link, find_heads
from engine.reading.linking.tables import Linked, link_tables

__all__ = ["OPERATION", "Link", "Linked", "find_heads", "link_tables"]
