"""A package, so that the browser, whose event loop upsets DBOS, closes after these tests."""
