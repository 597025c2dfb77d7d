"""Locate the plates of a finished run: at points, on plane sections, and as solids for export."""
