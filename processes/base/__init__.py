"""What everything else uses: errors, tables, keywords, random streams and the machine."""
