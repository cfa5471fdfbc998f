import pytest

from pipeline.workbench.web.pages import create_app


@pytest.fixture
def client(tmp_path):
    return create_app(tmp_path / "work").test_client()
