"""A result: its variables, how it is stored and opened, and the tables made from it."""
