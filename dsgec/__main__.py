"""`python -m dsgec` is the `dsgec` command."""

from dsgec.cli.main import main

if __name__ == "__main__":
    main()
