"""What a run leaves: its events, totals, genealogy and record."""
