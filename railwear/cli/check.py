"""`railwear check`."""


def check() -> None:
    raise NotImplementedError
