"""Every single flipped bit of a data file is either harmless or found."""

import shutil
from pathlib import Path

import pytest

from pipeline.store.run import StoredRun
from tests.pipeline.helpers import ROOT


@pytest.mark.parametrize("version", [pytest.param(1, marks=pytest.mark.slow), 2])
def test_every_bit(version):
    shutil.copytree(ROOT / f"tests/fixtures/format_{version}/traces", "run")
    run = StoredRun(Path("run"))
    file, schema = run.files[run.points[0].id][0], run.manifest.schema
    content, table, found = file.path.read_bytes(), file.read(), 0
    with file.path.open("r+b", buffering=0) as damaged:
        for bit in range(8 * len(content)):
            damaged.seek(0)
            damaged.write(content[: bit // 8] + bytes([content[bit // 8] ^ 1 << bit % 8]))
            if file.is_whole(schema, thoroughly=True):
                assert file.read().equals(table)
            else:
                found += 1
    assert found > 4 * len(content)
