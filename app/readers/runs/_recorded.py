"""Where the RUN of a command line is."""

from contextlib import closing
from pathlib import Path

from satcurve.errors import InputError
from satcurve.records import Archive, Document, check_url, fetch, is_url, read_documents


def load_documents(run: str, data: str | None = None, catalog: str | None = None) -> list[Document]:
    """``run`` is a file, a URL, or the name of a run in ``catalog`` or else in the ``data`` folder."""
    if is_url(run):
        check_url(run)
        if catalog:
            raise InputError("the run's URL names its catalog already; leave out --catalog")
        catalog, _, run = run.rstrip("/").rpartition("/")
        if not is_url(catalog):
            raise InputError("that URL names a server and no run; give -1 or a uid, and the URL as --catalog")
    if catalog == "embedded":
        with closing(Archive(data, catalog)) as archive:
            return archive.documents(run)
    if catalog:
        return fetch(catalog, run)
    if Path(run).is_file() or Path(run).suffix:
        return list(read_documents(run))
    with closing(Archive(data)) as archive:
        return archive.read(run)
