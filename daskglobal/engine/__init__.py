"""A scan, from its settings to its stored records."""
