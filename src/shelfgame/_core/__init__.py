"""What every part needs: demand, checks and limits, errors, stored fields, and threads."""
