"""Access control: the `aci` values in the data, after the server's global rules."""

from fakeds.directory.access.aci import parse_aci
from fakeds.directory.access.control import Access

__all__ = ["Access", "parse_aci"]
