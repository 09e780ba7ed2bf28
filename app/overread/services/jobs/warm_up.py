"""Importing this scans a few simulated seconds, which loads the models and designs the filters.

The process that scanners are forked from imports it, so each of them starts with that done.
"""

from overread import analysis
from overread.simulate import Sinus, simulate

analysis.scan(simulate([Sinus(10)], leads=("I",)).recording)
