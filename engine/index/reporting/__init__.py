"""Present an index and its model as tables and figures."""
