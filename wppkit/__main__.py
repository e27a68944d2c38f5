"""`python -m wppkit` is the `wppkit` command."""

from wppkit.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
