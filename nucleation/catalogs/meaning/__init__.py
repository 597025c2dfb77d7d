"""What a sheet's columns mean: their roles, units and times."""
