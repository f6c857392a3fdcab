"""What the scripts beside this one borrow: the gauges of workload, and the peers of the end-to-end tests."""

import importlib
import os
import sys
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
sys.path += [str(HERE / "workload"), str(HERE.parent / "tests/e2e")]

from rig import Gauge, free_port, running  # noqa: E402

__all__ = ["Gauge", "free_port", "of_tests", "running"]


def of_tests(module: str) -> Any:
    """A module of tests/e2e. It runs the program that the command line names."""
    os.environ["FARWATCH"] = str(Path(sys.argv[1]).resolve())
    return importlib.import_module(module)
