"""How often the verdict is right: `make calibrate`. docs/validation.md has the results."""
