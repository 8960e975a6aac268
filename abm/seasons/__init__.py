"""The `seasons` kind as Mesa agents."""
