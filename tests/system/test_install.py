"""The Debian package, unpacked away from the checkout."""

import os
import subprocess
from pathlib import Path

import pytest

from vsph_tools.bench.runner import launcher
from vsph_tools.results import PROGRAM, ROOT, Results

CJSON_1_7_12 = """#define CJSON_VERSION_MAJOR 1
#define CJSON_VERSION_MINOR 7
#define CJSON_VERSION_PATCH 12
"""


def output(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_package_is_a_whole_product(tmp_path):
    output("cpack", "--config", PROGRAM.parent / "CPackConfig.cmake", "-B", "package")
    output("dpkg-deb", "--extract", next(Path("package").glob("*.deb")), "root")
    prefix = tmp_path / "root/usr"
    assert (prefix / "share/man/man1/vsph-cl.1").exists()

    scene = prefix / "share/vsph-cl/scenes/dam_break.json"
    output(*launcher(2), prefix / "bin/vsph-cl", scene, "--set=steps=10")
    assert Results(Path("out/dam_break")).summary["ranks"] == 2
    assert "mpi" not in output("ldd", prefix / "bin/vsph-cl")

    library = next(prefix.rglob("libvsph.so"))

    output("cmake", "-S", ROOT / "docs/example", "-B", "example", f"-DCMAKE_PREFIX_PATH={prefix}")
    output("cmake", "--build", "example")
    fronts = [float(line.split()[1]) for line in output("example/dam_break").splitlines()]
    assert len(fronts) == 4 and 0.15 < fronts[0] < fronts[3] < 0.6

    search = {**os.environ, "PKG_CONFIG_PATH": str(library.parent / "pkgconfig")}
    flags = output("pkg-config", "--cflags", "--libs", "vsph", env=search).split()
    output("cc", ROOT / "docs/example/dam_break.c", *flags)


@pytest.mark.parametrize(
    ("variable", "header", "text", "words"),
    [
        ("CJSON", "cjson/cJSON.h", CJSON_1_7_12, "cJSON 1.7.13 or later"),
        ("ZLIB", "zlib.h", '#define ZLIB_VERSION "1.2.8"\n', "zlib 1.2.9 or later"),
        ("OPENCL", "CL/cl.h", "#define CL_VERSION_1_1 1\n", "OpenCL 1.2 or later"),
    ],
    ids=["cjson", "zlib", "opencl"],
)
def test_a_library_that_is_too_old_is_named(tmp_path, variable, header, text, words):
    Path(header).parent.mkdir(exist_ok=True)
    Path(header).write_text(text)
    command = ["cmake", "-S", ROOT, "-B", "build", f"-D{variable}_INCLUDE={tmp_path}"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode != 0 and words in done.stderr
    assert words in " ".join((ROOT / "docs/library.md").read_text().split())
