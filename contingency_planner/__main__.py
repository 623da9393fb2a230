"""`python -m contingency_planner` is the command line."""

import sys

from contingency_planner.cli.main import main

sys.exit(main())
