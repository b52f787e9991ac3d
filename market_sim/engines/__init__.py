"""Two engines that run the same market: SimPy processes, and a compiled loop."""
