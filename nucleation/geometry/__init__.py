"""Where the plates of a run on convex cells are: at points, on plane sections, and as solids."""
