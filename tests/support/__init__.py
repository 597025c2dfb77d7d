"""What several test modules, and some benchmarks, share."""
