"""Whether numba is at work, for those who would not import it just to ask."""

compilations: list[str] = []  # the functions under way
