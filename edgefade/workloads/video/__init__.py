"""Videos at several bitrates, and what serving them is worth."""
