"""Recordings and annotations: the PhysioNet databases, their download, and the simulator."""

from ecglib.data.catalogue import CLASS_NAMES, DS1, DS2, aami
from ecglib.data.database import Database, open_database
from ecglib.data.folder import open_folder
from ecglib.data.record import Record

__all__ = [
    "CLASS_NAMES",
    "DS1",
    "DS2",
    "Database",
    "Record",
    "aami",
    "open_database",
    "open_folder",
]
