"""What the example application adds to a delivered package."""

from flows.delivery.part import DeliveryPart

PART = DeliveryPart()
