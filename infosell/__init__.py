"""infosell."""
