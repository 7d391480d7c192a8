"""Fit life laws, then the systems made of them."""

from railwear.analysis.histories.tables import LIFE_COLUMNS
from railwear.analysis.life import analyse_lives, analyse_systems
from railwear.analysis.results import failure, to_tables
from railwear.schemas.views import life
from railwear.tasks.digest import digest
from railwear.tasks.run import Run


def fit_lives(run: Run) -> None:
    settings = run.settings
    lives = run.read("lives", LIFE_COLUMNS)
    bundle = digest("life", lives, settings.confidence, settings.gammas, settings.components)
    if not run.reuse(bundle):
        try:
            tables = to_tables(analyse_lives(lives, settings))
        except Exception as error:
            tables = to_tables(failure("The life laws", error))
        run.keep(tables, bundle)
    if settings.systems:
        fitted = {str(view.name): run.read(str(view.name)) for view in life.VIEWS}
        try:
            tables = to_tables(analyse_systems(lives, fitted, run.read("studies"), settings))
        except Exception as error:
            tables = to_tables(failure("The systems", error))
        run.keep(tables)
