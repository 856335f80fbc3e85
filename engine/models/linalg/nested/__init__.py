"""Store X'WX as a sparse matrix, and factorize it a part of the rows at a time. Only `backend` imports this."""
