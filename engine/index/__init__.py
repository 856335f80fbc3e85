"""Turn fitted models into an index: its periods, the rows that it averages over, its errors, tables and figures."""
