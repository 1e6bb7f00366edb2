"""Before a scan is believed: are the samples who they say, and are the hits local?"""
