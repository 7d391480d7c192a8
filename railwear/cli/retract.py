"""`railwear retract`."""


def retract() -> None:
    raise NotImplementedError
