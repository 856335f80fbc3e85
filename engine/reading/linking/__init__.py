"""Join tables of different kinds: catches in one, trips or hauls in another, and perhaps vessels in a third.

In each join, the child is the table of finer rows, and the parent is the table in which each of those finds one row.
"""

from engine.reading.linking.joining import OPERATION_COLUMN, find_operation_rows
from engine.reading.linking.tables import LinkedTables, link_tables

__all__ = ["OPERATION_COLUMN", "LinkedTables", "find_operation_rows", "link_tables"]
