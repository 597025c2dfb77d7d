"""Parameter sweeps, which run on all cores or on a cluster, and can be resumed."""
