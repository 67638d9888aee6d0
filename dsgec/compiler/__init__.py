"""Symbolic work on a checked model, the modules it emits, and their cache."""
