"""Does the cooling model explain a table of hits, and with which parameters? By simulation."""
