"""The `irmgl` command, as the wheel installs it."""

import sys

from irmgl import _native


def main() -> int:
    """Run the command line, and return its exit status."""
    return _native.main(["irmgl", *sys.argv[1:]], sys.executable, __file__)


if __name__ == "__main__":
    sys.exit(main())
