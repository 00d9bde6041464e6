"""`python -m infosell`."""

from infosell.cli.main import main

if __name__ == "__main__":
    main()
