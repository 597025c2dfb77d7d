"""Save and load runs, cycles, runs in parts and studies."""
