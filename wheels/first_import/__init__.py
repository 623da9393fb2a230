"""`contingency_planner.msg` as pip installs it: the generated messages take its place on import."""

import importlib
import sys

from contingency_planner.ros.building import provide_messages

provide_messages()
del sys.modules[__name__]
importlib.import_module(__name__)
