"""WFDB records. The wfdb package is too slow to import, and opens any address in a header."""
