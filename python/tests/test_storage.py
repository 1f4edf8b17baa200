"""Saving, loading, pickling and verifying."""

import copy
import math
import os
import pickle
import random
import struct

import numpy as np
import pytest

import adaquad as aq
from adaquad._core import _message
from adaquad._results import _storage
from workflow_cases import HERE, KNOWN, WAVES_NORM, ask, endless, holds, python, sealed

PREFIX = 52


def facts(bound):
    cells = bound.partition
    rows = np.column_stack([cells.low, cells.high, cells.error])
    witness = None if bound.witness is None else list(bound.witness)
    history = [list(column) for column in vars(bound.history).values()]
    return repr(bound), bound.estimate, bound._options, witness, history, sorted(rows.tolist())


@pytest.mark.parametrize("name", KNOWN)
def test_a_loaded_bound_is_the_same_and_goes_on(name, tmp_path):
    bound, path = ask(name, rtol=0.1), tmp_path / "größe 1.bound"
    bound.save(path)
    assert os.listdir(tmp_path) == [path.name]
    loaded = aq.load(path)
    assert facts(loaded) == facts(bound) == facts(pickle.loads(pickle.dumps(bound)))
    assert copy.deepcopy(bound) is copy.copy(bound) is bound
    finer = loaded.refine(rtol=0.03)
    assert finer in bound
    for again in (loaded.verify(), finer):
        assert again.converged
        assert holds(again, name)


def test_verify_keeps_an_unfinished_partition():
    bound = endless(max_boxes=2000)
    again = bound.verify()
    assert again.boxes == len(again.partition.error) == len(bound.partition.error)
    assert WAVES_NORM in again
    assert again.upper - again.lower < 1.01 * (bound.upper - bound.lower)


@pytest.mark.parametrize("version", [1, 2])
def test_a_file_of_each_format_is_read(version):
    """It holds the L² norm of exp(t + s), a torch callable, on the unit square, to rtol=1e-3."""
    path = HERE / "data" / f"format-{version}.bound"
    python(f"""
bound = aq.load({str(path)!r})
assert bound.converged and "for (t, s) in [0, 1] x [0, 1]" in repr(bound)
for proof in (bound, bound.verify(), bound.refine(rtol=1e-12)):
    assert math.expm1(2) / 2 in proof and proof.converged
assert "torch" not in sys.modules
""")


@pytest.fixture(scope="module")
def data():
    return _storage.pack("bound", _storage.Contents({"": ask("supremum", rtol=0.1)}))


def refusal(data, path):
    path.write_bytes(data)
    with pytest.raises(ValueError, match=path.name) as caught:
        aq.load(path)
    return str(caught.value)


def test_a_damaged_file_is_refused_with_the_reason(data, tmp_path):
    path = tmp_path / "damaged.bound"
    for size in (0, 5, 30, PREFIX, len(data) // 2, len(data) - 1):
        assert "truncated" in refusal(data[:size], path)
    assert "follow its end" in refusal(data + b"\n", path)
    assert "checksum" in refusal(data[:-1] + bytes([data[-1] ^ 1]), path)
    assert "newer format 3" in refusal(data[:8] + struct.pack("<I", 3) + data[12:], path)
    assert "limit of 4 GiB" in refusal(data[:12] + struct.pack("<Q", 2**40) + data[20:], path)
    assert "no saved bound" in refusal(pickle.dumps([1, 2]), path)
    for at in range(PREFIX):
        refusal(data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :], path)


def loads(data):
    with _storage.blaming("the data"):
        return _storage.unpack(data)


def rewritten(data, change):
    """The file with a valid checksum, after `change(entry, run)`."""
    header = _message.decode(data[PREFIX:])
    entry = header["parts"][0]
    run = _message.decode(entry["work"])
    change(entry, run)
    entry["work"] = _message.encode(run)
    return sealed(_message.encode(header))


def test_verify_exposes_false_numbers(data):
    def claim_four(_, run):
        state = run["state"]
        state["history"], state["estimate"] = np.array([4, 4.1, 1, 0.1]), np.array([4.0])
        state["witness"] = np.append(4.0, state["witness"][1:])

    false = loads(rewritten(data, claim_four))
    assert false.lower == 4
    with pytest.raises(ValueError, match="is wrong: the true value lies in"):
        false.verify()


def test_a_tree_with_a_gap_is_refused(data):
    def drop_a_cell(_, run):
        state = run["state"]
        state["tree"], state["findings"] = state["tree"][:-4], state["findings"][:-8]

    with pytest.raises(ValueError, match="do not tile"):
        loads(rewritten(data, drop_a_cell))


def test_what_is_shown_is_what_is_verified(data):
    def add_a_key_that_only_go_reads(entry, _):
        entry["question"] = _message.encode(
            {**_message.decode(entry["question"]), "KIND": "infimum"}
        )

    again = loads(rewritten(data, add_a_key_that_only_go_reads)).verify()
    assert "supremum" in repr(again)
    assert holds(again, "supremum")


@pytest.mark.parametrize(
    "change",
    [{"label": 3}, {"names": [1, 2]}, {"seconds": "1"}, {"seconds": -1}, {"method": []}],
)
def test_a_malformed_entry_is_refused(data, change):
    with pytest.raises(ValueError, match="malformed"):
        loads(rewritten(data, lambda entry, _: entry.update(change)))


def test_random_damage_under_a_valid_checksum_is_read_or_refused(data):
    source, refused = random.Random(0), 0
    for _ in range(400):
        body = bytearray(data[PREFIX:])
        body[source.randrange(2000)] = source.choice(b'0123456789-[]{}":,\0\xff')
        try:
            bound = loads(sealed(bytes(body)))
        except ValueError:
            refused += 1
        else:
            assert not math.isnan(bound.lower)
            assert repr(bound)
    assert 100 < refused < 400


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    path, bound = tmp_path / "kept.bound", ask("point")
    path.write_bytes(b"old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space left.*kept.bound"):
        bound.save(path)
    assert (os.listdir(tmp_path), path.read_bytes()) == ([path.name], b"old")


@pytest.mark.skipif(os.name == "nt", reason="links and permissions are those of Unix")
def test_saving_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    ask("point").save(link)
    assert link.is_symlink()
    assert target.stat().st_mode & 0o777 == 0o600
    assert holds(aq.load(target), "point")


def test_bad_places_are_named(tmp_path):
    bound = ask("point")
    with pytest.raises(FileNotFoundError, match=r"missing[/\\]+a.bound"):
        bound.save(tmp_path / "missing" / "a.bound")
    with pytest.raises(IsADirectoryError):
        bound.save(tmp_path)
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe")
        with pytest.raises(ValueError, match="no regular file"):
            bound.save(tmp_path / "pipe")
    with pytest.raises(TypeError):
        aq.load(0)
