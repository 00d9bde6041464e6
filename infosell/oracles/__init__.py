"""Best-response oracles, and the actions that queries to them have revealed."""
