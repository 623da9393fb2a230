"""A contingency-game motion planner. docs/api.md lists the public API."""

import pkgutil

# The generated messages live in a built copy of this package, which a checkout would hide.
__path__ = pkgutil.extend_path(__path__, __name__)
