"""WFDB records. The wfdb package imports pandas, which is too slow for a cold start."""
