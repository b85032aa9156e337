"""`python -m trp` is the `trp` command, except that without a subcommand it gives the demonstration."""

import sys

from trp._command.main import main

if __name__ == "__main__":
    named = sys.argv[1:2] and sys.argv[1] in ("weights", "backtest", "demo", "-h", "--help", "--version")
    sys.exit(main(sys.argv[1:] if named else ["demo", *sys.argv[1:]]))
