"""Tables in text files, as instruments and people lay them out."""
