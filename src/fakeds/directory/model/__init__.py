"""The directory's values: DNs, entries, filters, changes and results."""
