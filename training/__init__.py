"""Rebuilds every model that Overread ships, from public data."""
