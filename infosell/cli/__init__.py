"""Thin Typer commands: the only place that prints or exits. Heavy imports wait for a command."""
