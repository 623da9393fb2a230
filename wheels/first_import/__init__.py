"""`contingency_planner.msg` or `.action` as pip installs it: the generated one takes its place."""

import importlib
import sys

from contingency_planner.ros.building import provide_messages

provide_messages()
del sys.modules[__name__]
importlib.import_module(__name__)
