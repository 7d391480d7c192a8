"""`railwear alerts`."""


def alerts() -> None:
    raise NotImplementedError
