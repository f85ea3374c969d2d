"""Workflow processes and the task scanner."""
