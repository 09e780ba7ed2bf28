"""Scoring against reference annotations. docs/evaluation.md gives the rules."""
