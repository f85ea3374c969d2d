"""What the dialects share: the translation between Common REST and the directory."""
