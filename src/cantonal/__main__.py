"""`python -m cantonal` is the `cantonal` command."""

from cantonal.cli import main

if __name__ == "__main__":
    main()
