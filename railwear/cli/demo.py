"""`railwear demo`."""

import datetime as dt
from pathlib import Path

from railwear.cli.common import Folder, say
from railwear.cli.run import NoPrefect, run
from railwear.config.errors import SettingsError

_MARK = ".railwear/simulated"


def demo(folder: Folder = Path("demo"), no_prefect: NoPrefect = False) -> None:
    """Make a simulated depot, run it, and say where to look."""
    if (folder / _MARK).exists():
        say(f"Running the simulated depot in {folder} again.")
    elif folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise SettingsError(
            f"{folder} is not empty, and simulated records must not mix with real ones. "
            "Name a new folder: railwear demo FOLDER"
        )
    else:
        from railwear.demo import make_depot

        say(f"Making a simulated depot in {folder}. None of its records is real.")
        (folder / _MARK).parent.mkdir(parents=True)
        make_depot(folder, dt.date.today())
        (folder / _MARK).touch()
    run(folder, no_prefect=no_prefect)
    say(f'Try: railwear sql "SELECT * FROM parts_due ORDER BY due_p10 LIMIT 10" {folder}')
