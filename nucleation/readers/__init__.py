"""Read files of any format into named columns. `catalogs` then decides what the columns mean."""
