"""Patients and their orders."""
