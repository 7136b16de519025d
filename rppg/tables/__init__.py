"""The one streaming reader for tables as people really save them."""

from rppg.tables.archive import Member, members
from rppg.tables.columns import Column
from rppg.tables.table import Block, Table
from rppg.tables.times import TimeAxis, infer_time_unit

__all__ = ["Block", "Column", "Member", "Table", "TimeAxis", "infer_time_unit", "members"]
