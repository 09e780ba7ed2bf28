"""Scoring against reference annotations. docs/accuracy.md gives the rules."""
