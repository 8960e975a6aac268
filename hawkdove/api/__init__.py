"""The Python function behind each command. `hawkdove` exports them."""
