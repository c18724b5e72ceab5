"""What the fork server does before it makes any worker. No other process imports this module."""

import gc
import signal
from importlib import import_module

signal.signal(signal.SIGINT, signal.SIG_IGN)
gc.disable()
import_module("engine.study.cluster")
gc.freeze()  # a collection would write to every imported object, and so copy it into each worker
gc.enable()
