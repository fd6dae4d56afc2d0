"""One-point PDFs of the baryon density."""
