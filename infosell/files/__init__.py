"""Text to Pydantic schemas to the model, and back."""
