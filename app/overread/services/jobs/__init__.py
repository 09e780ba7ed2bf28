"""Scans in the background: the worker, its heartbeat and its steps."""
