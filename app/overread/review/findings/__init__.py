"""From beats and spans to episodes and totals. `derivation.derive` is the way in."""
