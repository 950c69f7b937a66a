"""Setuptools' build backend, with one more step for a wheel: compiling the default strategy.

Setuptools builds a wheel of pure Python. We unpack it, let the pcfu inside it fill its folder
pcfu/precompiled, and pack it again as a wheel for this platform. All other hooks are setuptools'.

The code is for this processor, or with `--config-setting processors=common` for the common ones of
this platform.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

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

# The dependencies that pcfu does not import while it compiles, so that a build need not fetch them.
NOT_FOR_COMPILING = ("click", "cloudpickle", "jinja2", "loky", "matplotlib", "scipy", "tqdm")

Settings = dict[str, str | list[str]] | None  # what was given as `--config-setting`


def get_requires_for_build_wheel(config_settings: Settings = None) -> list[str]:
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    for_compiling = [
        requirement
        for requirement in project["dependencies"]
        if not requirement.startswith(NOT_FOR_COMPILING)
    ]
    for_setuptools = build_meta.get_requires_for_build_wheel(config_settings)
    for_repacking = ["packaging", "wheel"]
    return [*for_setuptools, *for_repacking, *for_compiling]


def build_wheel(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    processors = str((config_settings or {}).get("processors", "this"))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        name = build_meta.build_wheel(scratch, config_settings, metadata_directory)
        wheel = Path(scratch, name)
        try:
            wheel = _add_compiled_code(wheel, processors)
        except Exception as error:  # without that code the package still works
            print(
                f"warning: pcfu will compile on first use, since it could not now: {error}",
                file=sys.stderr,
            )
        Path(wheel_directory).mkdir(parents=True, exist_ok=True)
        shutil.copy(wheel, wheel_directory)
    return wheel.name


def _add_compiled_code(pure_wheel: Path, processors: str) -> Path:
    """Return a new wheel, in a folder beside the pure one, that also holds compiled kernels."""
    tree = pure_wheel.parent / "tree"
    shutil.unpack_archive(pure_wheel, tree, "zip")
    _compile_kernels(tree, processors)
    _tag_for_this_platform(tree)
    packed = pure_wheel.parent / "packed"
    packed.mkdir()
    subprocess.run([sys.executable, "-m", "wheel", "pack", "--dest-dir", packed, tree], check=True)
    return next(packed.glob("*.whl"))


def _compile_kernels(tree: Path, processors: str) -> None:
    """Have the pcfu in an unpacked wheel fill its own folder pcfu/precompiled."""
    # The settings of Numba and pcfu during this build need not be those of the later calls.
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("NUMBA_", "PCFU_"))
    }
    search_path = [str(tree)]
    if os.environ.get("PYTHONPATH"):
        search_path.append(os.environ["PYTHONPATH"])
    environment["PYTHONPATH"] = os.pathsep.join(search_path)

    command = [sys.executable, "-m", "pcfu.compiler.ahead_of_time", processors]
    subprocess.run(command, cwd=tree, env=environment, check=True)
    for bytecode in list(tree.rglob("__pycache__")):
        shutil.rmtree(bytecode)


def _tag_for_this_platform(tree: Path) -> None:
    """Mark an unpacked wheel as being for this version of Python on this platform."""
    from packaging.tags import sys_tags

    # The best tag that makes no promise about other distributions of Linux.
    tag = next(tag for tag in sys_tags() if not tag.platform.startswith(("manylinux", "musllinux")))
    metadata = next(tree.glob("*.dist-info/WHEEL"))
    text = metadata.read_text()
    text = text.replace("py3-none-any", str(tag))
    text = text.replace("Root-Is-Purelib: true", "Root-Is-Purelib: false")
    metadata.write_text(text)
