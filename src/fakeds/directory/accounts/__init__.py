"""Authentication, tokens, account state, password policies and hashes."""
