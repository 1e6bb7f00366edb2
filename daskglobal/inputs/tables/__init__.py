"""From bytes to cells, whatever the compression, encoding, separator or container."""
