import re
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.support.paths import ROOT


def test_the_wheel_holds_every_source_and_data_file(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    [wheel] = tmp_path.glob("*.whl")
    packaged = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    wanted = {
        path.relative_to(root).as_posix()
        for root, pattern in ((ROOT, "derp_bot/**/*.*"), (ROOT / "modules", "**/*.*"))
        for path in root.glob(pattern)
        if "__pycache__" not in path.parts
    }
    assert packaged == wanted


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_the_systemd_unit_in_the_docs_verifies(tmp_path):
    [unit] = re.findall(r"(?s)```ini\n(.*?)```", (ROOT / "docs" / "hosting.md").read_text("utf-8"))
    (tmp_path / "derp.service").write_text(unit.replace("/opt/derp/bin/derp", sys.executable))
    done = subprocess.run(
        ["systemd-analyze", "verify", tmp_path / "derp.service"], capture_output=True, text=True
    )
    assert (done.returncode, "derp.service" in done.stderr) == (0, False), done.stderr
