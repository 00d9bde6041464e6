"""Instances learnt from records."""
