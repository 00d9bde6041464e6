"""A result as one self-contained page, or its main figure alone. Every figure is the audit's."""

from infosell.render.report.page import report_figure, report_page

__all__ = ["report_figure", "report_page"]
