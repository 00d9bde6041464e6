"""The dispatcher, and the explicit, oracle and multi-buyer solvers."""
