"""DXF and SVG drawings, read as areas."""
