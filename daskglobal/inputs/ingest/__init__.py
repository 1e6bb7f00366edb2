"""Users' files → a layer of a study: place the features, name the samples, transform, sort and write."""

from daskglobal.inputs.ingest.recipe import is_current

__all__ = ["is_current"]
