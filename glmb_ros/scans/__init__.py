"""A scan on its way in: its checks, its frame and its stamp."""
