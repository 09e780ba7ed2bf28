"""Studies whose patient still wears the recorder."""
