"""SUMO's library."""

from contextlib import redirect_stdout
from io import StringIO

# Beside pyarrow it prints a warning about Parquet, which we never have it write, into our JSON.
with redirect_stdout(StringIO()):
    import libsumo as sumo

__all__ = ["sumo"]
