"""A flag that says whether numba is compiling now. Reading it does not import numba."""

compilations: list[str] = []  # the functions under way
