"""The `movive` command, which `python -m movive` runs too."""

import signal
import sys

from . import _native


def main() -> int:
    """Run the command on this process's arguments, and give its exit status."""
    # Python's own handler would only take note of Ctrl-C, and act when the command had ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(sys.argv[1:], _native.__file__)


if __name__ == "__main__":
    sys.exit(main())
