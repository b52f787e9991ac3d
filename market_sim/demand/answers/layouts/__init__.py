"""The ways in which a table may hold answers. `recognise.py` tells them apart."""
