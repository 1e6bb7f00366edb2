"""Which rows of a layer belong to which feature. This needs coordinates and lists, and never values."""
