"""`python -m mguc` is the `mguc` command."""

from mguc_program import main

if __name__ == "__main__":
    main()
