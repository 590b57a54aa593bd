"""matplotlib's figure, as the plots use it. Importing this module imports matplotlib."""

import io

from matplotlib import rc_context
from matplotlib.figure import Figure


class Canvas(Figure):
    """A figure that needs no pyplot, and so no display. Jupyter shows it as it is."""

    def to_bytes(self, kind: str) -> bytes:
        """The same figure gives the same file: no date, and no random names."""
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
        buffer = io.BytesIO()
        with rc_context({"svg.hashsalt": "lexleader"}):
            self.savefig(buffer, format=kind, dpi=150, metadata=undated)
        return buffer.getvalue()

    def _repr_svg_(self) -> str:
        return self.to_bytes("svg").decode()
