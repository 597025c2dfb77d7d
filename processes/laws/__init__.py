"""Local laws: what one sees, what it may return, and how both engines read that."""
