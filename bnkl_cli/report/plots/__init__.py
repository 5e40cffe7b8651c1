"""Pictures of results, by matplotlib. Every length is in points, measured from the top left."""
