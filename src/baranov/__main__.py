"""`python -m baranov`."""

from baranov.cli.main import main

main()
