"""The log of what people did, and its replay on a scan."""
