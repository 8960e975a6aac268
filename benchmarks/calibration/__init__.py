"""How often the verdict is right: `make calibrate`. docs/calibration.md has the results."""
