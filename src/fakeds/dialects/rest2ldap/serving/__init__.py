"""Performing a Common REST operation on a mapped resource or collection."""
