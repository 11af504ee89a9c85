"""One file for each kind of fault. A new file here is found without being listed anywhere."""
