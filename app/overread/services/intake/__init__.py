"""Recordings on their way in, until they are studies that wait for a scan."""
