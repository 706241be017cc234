"""`python -m shelfgame` is the `shelfgame` command."""

from shelfgame._cli import main

if __name__ == "__main__":
    main()
