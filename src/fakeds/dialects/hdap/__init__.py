"""`hdap`: the API of PingDS 7.4 and later, where a URL is a DN and the schema gives the JSON types."""

from fakeds.dialects.hdap.dialect import Hdap

__all__ = ["Hdap"]
