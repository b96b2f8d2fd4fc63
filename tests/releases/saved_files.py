"""The workbook that release 1 saved."""

from pathlib import Path

SAVED = Path(__file__).parent / "saved" / "version_1.xlsm"
