"""`fakeds check`: what a real import would refuse, and what is probably a mistake."""

from fakeds.tools.check.report import Finding, Report
from fakeds.tools.check.run import check

__all__ = ["Finding", "Report", "check"]
