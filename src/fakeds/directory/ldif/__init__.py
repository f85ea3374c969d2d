"""LDIF (RFC 2849) as text: files to records, and records to text."""

from fakeds.directory.ldif.files import find_files
from fakeds.directory.ldif.reader import read_records
from fakeds.directory.ldif.writer import write_records

__all__ = ["find_files", "read_records", "write_records"]
