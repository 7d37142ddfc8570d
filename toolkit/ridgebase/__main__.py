"""``python -m ridgebase``."""

import sys

from ridgebase.cli.main import script

sys.exit(script())
