"""`python -m railwear`."""

from railwear.cli import main

if __name__ == "__main__":
    main()
