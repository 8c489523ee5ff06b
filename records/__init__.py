"""Where runs are kept: the journal, which is the record, and a databroker catalog copied from it.

The names in ``__all__`` are public. The others serve the rest of satcurve and may change.
"""

from satcurve.records._archive import Archive as Archive
from satcurve.records._files import Document as Document
from satcurve.records._files import read_documents
from satcurve.records._files import sync_folder as sync_folder
from satcurve.records._files import when_free as when_free
from satcurve.records._journal import Journal
from satcurve.records._lookup import fetch as fetch
from satcurve.records._mirror import Mirror as Mirror
from satcurve.records._ownership import Ownership as Ownership
from satcurve.records._remote import check_url as check_url
from satcurve.records._remote import is_url as is_url
from satcurve.records._wire import Publisher as Publisher
from satcurve.records._wire import Subscriber as Subscriber
from satcurve.records._wire import endpoint as endpoint

__all__ = ["Journal", "read_documents"]
