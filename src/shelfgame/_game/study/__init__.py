"""The thesis's experiments: their settings, our results beside the printed ones, and a report."""
