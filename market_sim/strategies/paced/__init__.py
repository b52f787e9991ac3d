"""PacedUCB, the recommended strategy. `strategy.py` has the outline; read it first."""
