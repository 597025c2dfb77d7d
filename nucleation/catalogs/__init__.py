"""Turn the columns of a file into a catalog of hits, with units, times and the drive."""
