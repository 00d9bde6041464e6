"""Builds result records. None is built without passing the audit, which sets its status."""
