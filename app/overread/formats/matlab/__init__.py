"""MAT files. SciPy's reader trusts their sizes and unpacks without limit, so we have our own."""
