"""What a study or a result holds, as data and as a few lines of text."""
