"""The data types of an experiment: catalogs of hits, drives, units and notes. No file is opened."""
