"""Files as people save them, to tables of text, to typed and validated rows."""

from railwear.intake.claims import Claim, claim, reading_key
from railwear.intake.identifiers import likely_twins
from railwear.intake.problems import MAX_FILE_BYTES
from railwear.intake.reading import FileReading, read_file
from railwear.intake.tables import TableError, read_table

__all__ = [
    "MAX_FILE_BYTES",
    "Claim",
    "FileReading",
    "TableError",
    "claim",
    "likely_twins",
    "read_file",
    "read_table",
    "reading_key",
]
