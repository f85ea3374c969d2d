"""The console at /_fakeds/: a page that shows and changes the data, and lists the requests."""

from fakeds.web.console.routes import handle

__all__ = ["handle"]
