"""``python -m ridgebase``."""

import sys

from ridgebase.cli.main import main

sys.exit(main())
