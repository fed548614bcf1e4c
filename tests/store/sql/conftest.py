import pytest

from tests.postgres import shared_postgres


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def url(request, tmp_path):
    """The location of a database that does not hold our tables yet."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'data.db'}"
    return shared_postgres().new_database()


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """Where local copies go by default."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache"
