"""`python -m matricula`, for where the command is not on the path."""

from matricula.cli import main

main()
