"""From dispensing records to orders: read, count, fit, solve, report."""
