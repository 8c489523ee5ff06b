"""A person's sheet as something to edit. An edit changes the cells that it names, and nothing else in the file."""

from satcurve.app.document._document import Document
from satcurve.app.document._file import ChangedOnDisk, NotWritable, SheetFile, write_in_one_step
from satcurve.app.document._values import Place, Value

__all__ = ["ChangedOnDisk", "Document", "NotWritable", "Place", "SheetFile", "Value", "write_in_one_step"]
