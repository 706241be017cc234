"""Build the compiled kernels. Everything else about the package is in pyproject.toml."""

import gc
import os
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# SHELFGAME_CHECKED=1 builds with Cython's bounds checks.
CHECKED = os.environ.get("SHELFGAME_CHECKED") == "1"

# Cython's own support code, above all for memoryviews, is built once and not into every kernel.
SUPPORT = "shelfgame._kernel._support"

# No fused multiply-adds and no reordering, so that every build rounds alike. Without
# -fno-trapping-math, which changes no value, loops with a condition do not vectorise.
FLAGS = {
    "msvc": ["/O2", "/fp:precise", f"/FI{Path('ext/no_fma.h').resolve()}"],
    "unix": ["-O3", "-g0", "-ffp-contract=off", "-fno-trapping-math", "-fno-wrapv"],
}
# The kernels say what to inline. Unasked, the compiler spends its time inlining Cython's glue.
FLAGS["unix"].append("-fno-inline-functions")
AVX2_FLAG = {"msvc": "/arch:AVX2", "unix": "-mavx2"}


class BuildKernel(build_ext):
    """Choose the flags once the compiler is known, and compile on every core."""

    def build_extensions(self) -> None:
        family = "msvc" if self.compiler.compiler_type == "msvc" else "unix"
        for extension in self.extensions:
            extension.extra_compile_args = list(FLAGS[family])
            if extension.name.endswith("avx2"):
                extension.extra_compile_args.append(AVX2_FLAG[family])
            if extension.name == SUPPORT and family == "unix":
                extension.extra_compile_args.append("-Og")  # none of it runs in a loop
        # The longest go first, so that no core waits for the last one.
        self.extensions.sort(key=lambda extension: -Path(extension.sources[0]).stat().st_size)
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


def kernels() -> list[Extension]:
    """Translate every kernel to C, on every core."""
    sources = sorted(Path("ext").glob("*/*.pyx"))
    extensions = [extension(s) for s in sources if builds_for_x86() or not s.stem.endswith("avx2")]
    gc.disable()  # Cython keeps nearly all that it makes, so collecting only costs time
    return cythonize(
        [*extensions, Extension(SUPPORT, ["_support.c"])],
        nthreads=min(os.cpu_count() or 1, len(extensions)),
        build_dir="build/checked" if CHECKED else "build/generated",
        shared_utility_qualified_name=SUPPORT,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "binding": False,
            "emit_code_comments": False,
        },
    )


if __name__ == "__main__":  # Cython's worker processes may import this file
    setup(cmdclass={"build_ext": BuildKernel}, ext_modules=kernels())
