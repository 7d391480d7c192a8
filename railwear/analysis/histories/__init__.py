"""Each part's cycles and ages, worked out from odometers, events and readings."""
