"""Two engines that run the same market: SimPy processes, and a fast loop."""
