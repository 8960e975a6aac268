"""What `explain` says of random textbook models, against code that shares nothing with it."""
