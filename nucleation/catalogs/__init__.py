"""Hit tables from instruments, and from simulated runs, in one form."""
