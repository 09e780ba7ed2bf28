"""The HTTP API and the pages. Routes only translate; `services` does the work."""
