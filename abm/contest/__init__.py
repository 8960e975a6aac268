"""The `contest` kind as Mesa agents."""
