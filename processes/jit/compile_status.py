"""Whether numba is compiling now, for code that would not import numba to ask."""

compilations: list[str] = []  # the functions under way
