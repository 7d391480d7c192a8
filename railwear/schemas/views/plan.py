"""Views of the plan step."""

import pandera.pandas as pa

VIEWS: tuple[pa.DataFrameSchema, ...] = ()
