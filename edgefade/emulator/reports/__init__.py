"""What a run leaves behind and prints."""
