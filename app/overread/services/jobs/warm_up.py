"""Importing this scans a few simulated seconds, which loads the models and designs the filters.

The process that scanners are forked from imports it, so each of them starts with that done.
"""

from threadpoolctl import threadpool_limits

from overread import analysis
from overread.simulate import Sinus, simulate

threadpool_limits(1)  # BLAS's own threads would spin on the other cores
analysis.scan(simulate([Sinus(10)], leads=("I",)).recording)
