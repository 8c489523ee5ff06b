"""The recipe study: the steps of any cycle, and the shortest cycle that is still ALD."""
