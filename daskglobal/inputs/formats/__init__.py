"""A user's file → blocks of tidy values. One module for each kind of file, over one shared table reader."""
