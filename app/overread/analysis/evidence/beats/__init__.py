"""Each beat's shape and timing, and the beat network's probabilities."""
