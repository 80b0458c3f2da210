"""One self-contained HTML file for any result."""

from netftp.views.report.page import report_html

__all__ = ["report_html"]
