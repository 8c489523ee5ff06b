"""Where runs are kept: the journal, which is the record, and a databroker catalog copied from it.

The names in ``__all__`` are public. The others serve the rest of satcurve and may change.
"""

from satcurve.records._archive import Archive as Archive
from satcurve.records._archive import pick as pick
from satcurve.records._catalog import Catalog as Catalog
from satcurve.records._catalog import check_url as check_url
from satcurve.records._files import Document as Document
from satcurve.records._files import read_documents
from satcurve.records._journal import Journal
from satcurve.records._mirror import Mirror as Mirror

__all__ = ["Journal", "read_documents"]
