import pytest

from xreconrank.store.files import ReadOptions, stage


@pytest.fixture
def read(tmp_path):
    """Save `content` under `name`, stage it, and return what was staged."""

    def read(content, name="data.ttl", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return stage([path], tmp_path / "staged.nq", ReadOptions(**options))

    return read
