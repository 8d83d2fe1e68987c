"""What this application adds to the delivery."""

from flows.delivery.part import DeliveryPart

PART = DeliveryPart()
