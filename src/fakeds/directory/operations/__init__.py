"""What a caller does to a directory: search, read and write, under access control."""
