"""The `switching` kind as Mesa agents."""
