"""Views of the sections step."""

import pandera.pandas as pa

VIEWS: tuple[pa.DataFrameSchema, ...] = ()
