import csv
import io
import json
import subprocess
import sys

import duckdb
import pytest
from support.depot import railwear


@pytest.fixture
def folder(tmp_path):
    with duckdb.connect(str(tmp_path / "warehouse.duckdb")) as connection:
        connection.execute(
            "CREATE TABLE t AS SELECT '=1+1' AS id, -2.5::DOUBLE AS x, DATE '2025-01-02' AS d, "
            "NULL AS nothing"
        )
    return tmp_path


def test_each_format(folder):
    def query(form):
        return railwear("sql", "FROM t", folder, "--format", form).output

    assert json.loads(query("json")) == [
        {"id": "=1+1", "x": -2.5, "d": "2025-01-02", "nothing": None}
    ]
    assert list(csv.reader(io.StringIO(query("csv"))))[1] == ["'=1+1", "-2.5", "2025-01-02", ""]
    assert query("table").splitlines()[2].split() == ["=1+1", "-2.5", "2025-01-02", "NULL"]


@pytest.mark.parametrize("query", ["DROP TABLE t", "COPY t TO '{}/out.csv'", "SELEC 1", ""])
def test_a_write_or_a_mistake_is_an_error_and_changes_nothing(folder, query):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    outcome = railwear("sql", query.format(folder), folder)
    assert outcome.code != 0
    assert outcome.output.startswith("Error")
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_with_no_warehouse_it_says_to_run(tmp_path):
    assert "`railwear run`" in railwear("sql", "SELECT 1", tmp_path).output


def test_sql_starts_without_the_heavy_libraries(folder):
    command = [sys.executable, "-X", "importtime", "-m", "railwear", "sql", "FROM t", folder]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "duckdb" in imported
    assert not imported & {"prefect", "pandas", "pandera", "scipy"}
