"""Training the learned video policies, and the files that their models are kept in."""
