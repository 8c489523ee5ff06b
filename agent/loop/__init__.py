"""The loop that serves every study: the callback, what it makes of a campaign, and replay."""
