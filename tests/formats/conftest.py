import pytest

from mkpdist import load_instance


@pytest.fixture
def load(tmp_path):
    """Load text or bytes from a file whose name gives nothing away."""

    def load(content, **options):
        path = tmp_path / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_instance(path, **options)

    return load
