"""Read tables from text files, such as CSV files and instruments' listings."""
