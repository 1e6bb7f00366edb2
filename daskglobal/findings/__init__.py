"""Tables and text made from a result."""
