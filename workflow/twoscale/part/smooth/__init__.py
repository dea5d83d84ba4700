"""The outline as one would draw it: few straight lines, joined by tangent arcs."""
