"""The console at /_fakeds/: a page that shows the data and the requests."""

from fakeds.web.console.routes import handle

__all__ = ["handle"]
