"""What tests and benchmarks share: labs, servers, a browser, and made-up studies and files."""
