"""One small interface to linear programs, and an adapter for each back end."""
