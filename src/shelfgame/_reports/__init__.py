"""Findings as text for a terminal, as tables, as JSON and as pages."""
