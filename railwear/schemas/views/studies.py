"""Views of the studies step."""

import pandera.pandas as pa

VIEWS: tuple[pa.DataFrameSchema, ...] = ()
