"""Conditions, protocols and interviews for live recordings; pure."""
