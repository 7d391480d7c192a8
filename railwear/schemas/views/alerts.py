"""Views of the alerts step."""

import pandera.pandas as pa

VIEWS: tuple[pa.DataFrameSchema, ...] = ()
