"""What following a user's Python code takes, be it written in torch or in NumPy."""
