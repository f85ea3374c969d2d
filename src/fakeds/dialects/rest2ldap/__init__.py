"""Mapping files, and JSON resources to and from entries. Private."""
