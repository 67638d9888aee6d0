"""Public names are kept for good: there may be more than were recorded, but never fewer."""

from tests.fixtures.results.record import documents, flags, key_paths, python_names, recorded

PUBLIC = recorded("public.json")


def lost(before, now):
    gone = [name for name in before if name not in now]
    return gone + [
        f"{name}: {part}" for name in now for part in before.get(name, ()) if part not in now[name]
    ]


def test_python_names_and_arguments():
    assert lost(PUBLIC["python"], python_names()) == []


def test_commands_and_flags():
    assert lost(PUBLIC["flags"], flags()) == []


def test_json_keys(tmp_path):
    now = {
        kind: {path for depth in (1, 2, 3) for path in key_paths(document, depth)}
        for kind, document in documents(tmp_path).items()
    }
    assert lost(PUBLIC["json"], now) == []
