"""What `overread serve` runs to work with other systems. Each is off until it is set up."""
