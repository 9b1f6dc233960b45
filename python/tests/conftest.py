import pytest


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pytest_collection_modifyitems(items):
    # These warnings depend on the machine's load, and no test may.
    for item in items:
        item.add_marker(pytest.mark.filterwarnings("ignore:.*(machine was busy|timing noise)"))
