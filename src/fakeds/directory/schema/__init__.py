"""Attribute types and object classes, with their syntaxes and matching rules."""
