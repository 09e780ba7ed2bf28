"""Baselines, each true to its paper. docs/published-methods.md lists what the papers leave open."""
