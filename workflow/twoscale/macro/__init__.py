"""The macroscale: quadtree, Q2 space with hanging nodes and cut cells, assembly, solver."""
