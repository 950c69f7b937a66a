"""Setuptools' build backend, with one more step for a wheel: it compiles the default strategy into pcfu/precompiled.

The code is for this processor, or with `--config-setting processors=common` for the common ones of this platform.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

from setuptools import build_meta
from setuptools.build_meta import (
    build_editable,
    build_sdist,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    prepare_metadata_for_build_editable,
    prepare_metadata_for_build_wheel,
)

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
    "prepare_metadata_for_build_editable",
    "prepare_metadata_for_build_wheel",
]

NOT_FOR_COMPILING = ("click", "cloudpickle", "jinja2", "loky", "matplotlib", "scipy", "tqdm")
Settings = dict[str, Any] | None


def get_requires_for_build_wheel(config_settings: Settings = None) -> list[str]:
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    needed = [each for each in project["dependencies"] if not each.startswith(NOT_FOR_COMPILING)]
    return [
        *build_meta.get_requires_for_build_wheel(config_settings),
        "packaging",
        "wheel",
        *needed,
    ]


def build_wheel(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        wheel = Path(scratch, build_meta.build_wheel(scratch, config_settings, metadata_directory))
        try:
            wheel = with_compiled_code(wheel, (config_settings or {}).get("processors", "this"))
        except Exception as error:  # without that code the package still works
            print(
                f"warning: pcfu will compile on first use, since it could not now: {error}",
                file=sys.stderr,
            )
        Path(wheel_directory).mkdir(parents=True, exist_ok=True)
        shutil.copy(wheel, wheel_directory)
    return wheel.name


def with_compiled_code(plain: Path, processors: str) -> Path:
    from packaging.tags import sys_tags

    tree, packed = plain.parent / "tree", plain.parent / "packed"
    shutil.unpack_archive(plain, tree, "zip")
    search_path = os.pathsep.join([str(tree), *filter(None, [os.environ.get("PYTHONPATH")])])
    # Numba's settings here need not be those of the later calls.
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("NUMBA_", "PCFU_"))
    }
    environment |= {"PYTHONPATH": search_path}
    subprocess.run(
        [sys.executable, "-m", "pcfu.compiler.ahead_of_time", processors],
        cwd=tree,
        env=environment,
        check=True,
    )
    for bytecode in list(tree.rglob("__pycache__")):
        shutil.rmtree(bytecode)

    tag = next(tag for tag in sys_tags() if not tag.platform.startswith(("manylinux", "musllinux")))
    description = next(tree.glob("*.dist-info/WHEEL"))
    text = description.read_text().replace("py3-none-any", str(tag))
    description.write_text(text.replace("Root-Is-Purelib: true", "Root-Is-Purelib: false"))
    packed.mkdir()
    subprocess.run([sys.executable, "-m", "wheel", "pack", "--dest-dir", packed, tree], check=True)
    return next(packed.glob("*.whl"))
