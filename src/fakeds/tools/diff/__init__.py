"""Comparing fakeds with a real server: HAR, replay and the comparison. Imported only when it is used."""
