"""Stored results, tables, figures, the report and CAD files."""
