"""Parts of a sample: windows, domains, and the search by position."""
