"""The SimPy engine, which defines a run, and the compiled one, which must give the same."""
