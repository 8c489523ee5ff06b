"""The recipe study: both doses and both purges, and the shortest cycle that is still ALD."""
