"""MATLAB files. SciPy's reader can crash the process on a damaged one, so we have our own."""
