"""`python -m wppkit` is the `wppkit` command."""

from wppkit.cli import program

if __name__ == "__main__":
    program()
