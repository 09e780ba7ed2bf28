"""Episodes and totals, derived from beats and spans. The entry point is `derivation.derive`."""
