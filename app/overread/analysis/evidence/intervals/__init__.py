"""Median beats through a long recording, and where their waves begin and end."""
