"""The CSV folders of the reference SDOM, read into a Case and written from one."""

from sdom_xl.sdom_csv.reader import read_folder
from sdom_xl.sdom_csv.writer import write_folder

__all__ = ["read_folder", "write_folder"]
