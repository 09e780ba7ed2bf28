"""The PDF and the exports. They lay out what `review` has already computed."""
