"""Edit rates: how far signed results lie from their scans."""
