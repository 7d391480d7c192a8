"""Bring a large published table up to date by changing only the rows that differ.

A night adds few readings and changes the flags of few. Comparing rows by their hashes takes a
fraction of the time that writing them takes, most of which goes into compressing text.
"""

from collections.abc import Sequence
from pathlib import Path

import pandera.pandas as pa

from railwear.warehouse import tables
from railwear.warehouse.connection import Connection

LEAST_ROWS = 250_000
"""A smaller table is written afresh about as quickly."""
_MOST_CHANGED = 0.25
"""The share of rows beyond which patching is no quicker, and leaves much dead space."""


def patch(connection: Connection, schema: pa.DataFrameSchema, paths: Sequence[Path]) -> bool:
    """Make the view's table hold the rows of these files. If False, it must be loaded afresh.

    One new part renumbers all later ones. So rows are matched without `part_id`, and that column is
    set in place. The result is checked against a checksum of the wanted rows.
    """
    table = tables.table_of(schema)
    (rows,) = connection.execute(f"SELECT count(*) FROM {table}").fetchall()[0]
    if rows < LEAST_ROWS or "part_id" not in schema.columns:
        return False
    connection.execute("CREATE OR REPLACE TEMP TABLE wanted (mark UBIGINT, part_id BIGINT)")
    mark = "hash({})".format(", ".join(f'"{n}"' for n in schema.columns if n != "part_id"))
    firsts = [0]  # Rows keep their order, so a `rowid` of `wanted` tells the file and the row.
    for path in paths:
        with tables.scanned(connection, path):
            added = connection.execute(f"INSERT INTO wanted SELECT {mark}, part_id FROM cached")
            firsts.append(firsts[-1] + added.fetchall()[0][0])
    connection.execute(
        f"""
        CREATE OR REPLACE TEMP TABLE differing AS
        SELECT place, wanted.rowid AS source, wanted.part_id
        FROM (SELECT rowid AS place, {mark} AS mark, part_id FROM {table}) held
        FULL JOIN wanted ON held.mark = wanted.mark
        WHERE held.part_id IS DISTINCT FROM wanted.part_id
        """
    )
    query = "SELECT count(*) FROM differing WHERE place IS NULL OR source IS NULL"
    if connection.execute(query).fetchall()[0][0] > _MOST_CHANGED * rows:
        return False
    connection.execute(
        f"""
        DELETE FROM {table} WHERE rowid IN (SELECT place FROM differing WHERE source IS NULL);
        UPDATE {table} held SET part_id = differing.part_id FROM differing
        WHERE held.rowid = place AND source IS NOT NULL
        """
    )
    query = "SELECT source FROM differing WHERE place IS NULL ORDER BY source"
    new = connection.execute(query).fetchnumpy()["source"]
    for path, first in zip(paths, firsts, strict=False):
        with tables.scanned(connection, path, new - first):
            connection.execute(f"INSERT INTO {table} BY NAME FROM cached")
    query = f"""
        SELECT (SELECT sum(hash({mark}, part_id)) FROM {table})
            = (SELECT sum(hash(mark, part_id)) FROM wanted)"""
    return bool(connection.execute(query).fetchall()[0][0])
