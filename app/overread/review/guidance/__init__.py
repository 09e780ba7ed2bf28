"""Guidance for the reviewer: the checklist, the queue, similar beats and burden intervals."""
