"""The study: its layout, ingest, opening and sample matching. Knows nothing of statistics."""
