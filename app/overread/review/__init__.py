"""Edits, and everything derived from the labels. Pure: no files, database or clock."""
