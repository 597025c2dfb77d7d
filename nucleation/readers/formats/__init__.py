"""Readers for each file format and for tables in memory. Each returns named columns."""
