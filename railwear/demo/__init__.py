"""The simulated depot. Nothing in it was measured on a real vehicle."""

from railwear.demo.depot import make_depot

__all__ = ["make_depot"]
