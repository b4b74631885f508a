"""The compiled projection of one fund, as small steps. `year.py` puts them in order."""
