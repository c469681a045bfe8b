"""Draws the pictures of the README and the recipes by running those pages' own commands."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "docs" / "vehicle.md"]


def offline_script(page: Path) -> str:
    """The page's blocks of `glmb` commands, without the line that installs the package."""
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    script = "".join(block for block in blocks if re.search(r"^glmb ", block, re.MULTILINE))
    return re.sub(r"(?m)^.*pip install.*\n", "", script)


if __name__ == "__main__":
    for page in PAGES:
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(["bash", "-ec", offline_script(page)], cwd=folder, check=True)
            for picture in [*Path(folder).glob("*.png"), *Path(folder).glob("*.gif")]:
                shutil.copyfile(picture, ROOT / "docs" / "pictures" / picture.name)
