"""Import paths that release 0.1.0 documented. They forward to today's modules."""
