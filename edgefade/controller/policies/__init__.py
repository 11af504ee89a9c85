"""The built-in planning policies. A new file here is found without being listed anywhere."""
