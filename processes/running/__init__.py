"""The books and guards of a run in progress."""
