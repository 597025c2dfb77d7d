"""From a file to named columns. What the columns mean is left to `catalogs`."""
