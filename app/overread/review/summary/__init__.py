"""What a study shows, as tables, measurements and statements."""
