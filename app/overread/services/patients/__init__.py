"""Patients and their orders.

A study holds its own copy of the patient's details, because they belong to the time of the
recording. A correction reaches it as a log entry, until it is signed. A study with no order goes
with the patient whose identifier it has and whose name and birth date it does not contradict.
Writers of patients and orders share one lock, taken before any study's.
"""
