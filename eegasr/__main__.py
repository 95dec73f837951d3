"""`python -m eegasr` is the same as `eegasr`."""

from eegasr.cli.main import main

if __name__ == "__main__":
    main()
