"""An order every period, for a demand that is known."""
