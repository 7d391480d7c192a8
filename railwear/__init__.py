"""Wear forecasts and reliability indicators for railway depots.

The public Python surface is `railwear.models`; every other module is private.
"""

__version__ = "0.1.0"
