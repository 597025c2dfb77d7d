"""Pictures of a sample: its plates, twins, genealogy and habit planes."""
