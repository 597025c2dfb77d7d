"""From a file of any format, or a table in memory, to a sheet of named columns."""
