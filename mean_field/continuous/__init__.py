"""The mean field of `contest` and `switching`: jump processes with a fast and a slow part."""

from mean_field.continuous.aggregated_model import aggregated
from mean_field.continuous.complete_model import complete
from mean_field.continuous.linear_noise import fluctuations

__all__ = ["aggregated", "complete", "fluctuations"]
