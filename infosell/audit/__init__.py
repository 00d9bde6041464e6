"""Checks of IC, IR, feasibility and certificates. Imports no solver and no LP."""
