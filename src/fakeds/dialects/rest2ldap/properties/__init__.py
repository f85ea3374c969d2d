"""The mappers: one class for each kind of property that a mapping file can declare."""
