"""What an application adds to the delivery."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DeliveryPart:
    """One application's share of the delivery."""
