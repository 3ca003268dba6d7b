"""Where the reference data lie."""

from pathlib import Path

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
