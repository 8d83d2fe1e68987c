import json

import numpy as np
import pytest
from helpers import line_of, run

import gprlib
from tasks.hashing import content_hash
from tasks.store import KeyRecord, Store


def test_the_content_hash_sees_samples_axis_metadata_and_columns():
    line = line_of(np.ones((4, 6)))
    others = [line_of(np.ones((6, 4))), line_of(np.full((4, 6), 2)), line_of(line.data, dt_ns=0.2)]
    others += [line.with_meta(gain="agc"), line.with_columns(mark=np.ones(4, np.uint8))]
    assert len({content_hash(value) for value in [line, *others]}) == 6
    assert content_hash(line) == content_hash(line_of(np.ones((4, 6), int)))


def test_values_come_back_whole(tmp_path):
    store = Store(tmp_path)
    table = gprlib.Table({"name": ["łódź", ""], "x_m": [1.5, np.nan]}, {"limit": 3})
    for value in (line_of(np.eye(5), instrument="Ω"), table, table.take(slice(0, 0))):
        assert content_hash(store.get(store.put(value))) == content_hash(value)
    assert store.get(content_hash(table))["name"].tolist() == ["łódź", ""]


def test_a_changed_object_or_record_is_never_believed(tmp_path):
    store = Store(tmp_path)
    line = line_of(np.full((50, 50), 7))
    path = store.object_path(content := store.put(line))
    path.write_bytes(path.read_bytes().replace(np.float32(7).tobytes(), np.float32(8).tobytes(), 1))
    assert store.get(content) is None
    assert store.get(store.put(line)) is not None
    store.put_record(KeyRecord("abcd", {}, content, {"time_ns": 1}, [], [], {}))
    assert store.record("abcd").used == {"time_ns": 1}
    store.record_path("abcd").write_text(store.record_path("abcd").read_text().replace('"time_ns": 1', '"time_ns": 2'))
    assert store.record("abcd") is None


@pytest.mark.parametrize("verb", ["plan", "run"])
def test_a_store_from_a_newer_version_is_refused(campaign, verb):
    (campaign / ".gprflow").mkdir()
    (campaign / ".gprflow/store.json").write_text(json.dumps({"version": 99}))
    assert "newer gprflow" in run(campaign, status=1, verb=verb)["error"]
