"""What people do, and the background jobs."""
