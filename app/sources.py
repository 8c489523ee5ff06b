"""From the RUN of a command line to the documents of a satcurve campaign."""

from contextlib import closing

from satcurve.records import Archive, Document


def load_documents(run: str, data: str | None) -> list[Document]:
    with closing(Archive(data)) as archive:
        return archive.documents(run)
