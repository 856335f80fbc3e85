"""Store X'WX as an arrowhead matrix, and factorize it through a Schur complement. Only `backend` imports this."""
