"""A table or another file → blocks of values, segments or an annotation. Each format has a module of its own."""
