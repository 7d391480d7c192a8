"""Views of the forecast step."""

import pandera.pandas as pa

VIEWS: tuple[pa.DataFrameSchema, ...] = ()
