"""`python -m gpsmip` is the command."""

from gpsmip.cli import main

main()
