"""Synchronization: mappings, reconciliation and liveSync."""
