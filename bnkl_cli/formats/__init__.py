"""Files in and out: a module per format, all feeding one validating builder."""
