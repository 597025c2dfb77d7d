"""Work too large for one sitting: sweeps and deep runs, on all cores or a cluster, resumable."""
