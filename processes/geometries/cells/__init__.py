"""Plates in any direction: convex polygons and polyhedra in place of rectangles."""
