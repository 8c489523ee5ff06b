from dataclasses import replace

import pytest

from satcurve.profiles import Session, load_profile


@pytest.fixture(scope="session")
def profile():
    return replace(load_profile("ideal"), catalog="none")


@pytest.fixture
def session(profile, tmp_path):
    with Session(profile, tmp_path, context_managers=[]) as session:
        yield session


@pytest.fixture(scope="session")
def documents(tmp_path_factory):
    """A short dry run with a QCM, whose labels look like markup and whose second point is excluded."""
    found = []
    profile = replace(load_profile("qcm"), catalog="none")
    with Session(profile, tmp_path_factory.mktemp("data"), context_managers=[]) as session:

        def collect(name, doc):
            found.append((name, doc))
            if name == "event" and doc["data"].get("n_measurements") == 3 and not excluded:
                excluded.append(2)
                session.operator.exclude(2, "=1+1 <b>bump</b>")

        excluded = []
        labels = {"sample": "<i>Si</i>", "notes": "<h1>wet"}
        session.RE(session.campaign(budget=6, conditioning=0, reference_every=0, md=labels), collect)
    return found
