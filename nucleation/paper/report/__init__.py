"""`nucleation reproduce`: the paper's figures and numbers, measured again."""
