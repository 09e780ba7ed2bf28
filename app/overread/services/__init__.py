"""The application's use cases, and its background jobs."""
