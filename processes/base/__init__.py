"""Basic utilities: errors, tables, keywords, random streams, and the machine's resources."""
