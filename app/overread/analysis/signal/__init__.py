"""Filters, resampling, gaps and array helpers: the signal as each network needs it."""
