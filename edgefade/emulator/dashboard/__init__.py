"""The live page: its files, its map, and the feed that keeps it current."""
