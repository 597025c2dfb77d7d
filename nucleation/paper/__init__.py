"""The paper held against the product: checks of its theorems, and the report of its figures."""
