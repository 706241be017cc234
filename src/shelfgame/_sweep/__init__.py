"""Sweeps: games from a table or a grid, solved in chunks on threads or on a cluster."""
