"""Accounts, passwords, tokens and sessions: who someone is."""
