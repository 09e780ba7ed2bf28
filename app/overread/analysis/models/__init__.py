"""The trained models, their runtime in NumPy, and the bundle that holds their weights."""
