"""`python -m desksim`."""

from desksim.cli import main

if __name__ == "__main__":
    main()
