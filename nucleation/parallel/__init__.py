"""Run work in parallel, on local processes or a Dask cluster."""
