"""`railwear part`."""


def part() -> None:
    raise NotImplementedError
