"""From a user's file to a stored layer: bytes to cells, cells to values, and values to the study."""
