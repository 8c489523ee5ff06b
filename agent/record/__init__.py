"""From Bluesky documents to a `Campaign`: everything that a run has recorded, as one value."""
