"""Build the compiled kernel. Everything else about the package is in pyproject.toml."""

import os
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# SHELFGAME_CHECKED=1 builds with Cython's bounds checks.
CHECKED = os.environ.get("SHELFGAME_CHECKED") == "1"

# No fused multiply-adds and no reordering, so that every build rounds alike. Without
# -fno-trapping-math, which changes no value, loops with a condition do not vectorise.
FLAGS = {
    "msvc": ["/O2", "/fp:precise", f"/FI{Path('ext/no_fma.h').resolve()}"],
    "unix": ["-O3", "-g0", "-ffp-contract=off", "-fno-trapping-math", "-fno-wrapv"],
}
AVX2_FLAG = {"msvc": "/arch:AVX2", "unix": "-mavx2"}


class BuildKernel(build_ext):
    """Choose the flags once the compiler is known."""

    def build_extensions(self) -> None:
        family = "msvc" if self.compiler.compiler_type == "msvc" else "unix"
        for extension in self.extensions:
            extension.extra_compile_args = list(FLAGS[family])
            if extension.name.endswith("avx2"):
                extension.extra_compile_args.append(AVX2_FLAG[family])
        self.parallel = self.parallel or True
        super().build_extensions()


def builds_for_x86() -> bool:
    """Tell whether x86-64 is the only target; macOS names its targets in ARCHFLAGS."""
    return (os.environ.get("ARCHFLAGS") or sysconfig.get_platform()).endswith(
        ("x86_64", "amd64")
    ) and "arm64" not in os.environ.get("ARCHFLAGS", "")


def extension(source: Path) -> Extension:
    """Describe the module built from a .pyx file, which includes the other files beside it."""
    included = sorted(p.as_posix() for p in source.parent.iterdir() if p.suffix != ".pyx")
    name, folder = f"shelfgame._kernel.{source.stem}", source.parent.as_posix()
    return Extension(name, [source.as_posix()], [folder], depends=included)


sources = sorted(Path("ext").glob("*/*.pyx"))
extensions = [extension(s) for s in sources if builds_for_x86() or not s.stem.endswith("avx2")]

setup(
    cmdclass={"build_ext": BuildKernel},
    ext_modules=cythonize(
        extensions,
        build_dir="build/checked" if CHECKED else "build/generated",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
)
