"""From the belief to the tracks that users see."""
