"""What keeps a run safe and fast: budgets, forecasts, checks on plugins, threads, compiling."""
