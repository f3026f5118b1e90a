"""The kernels through NVIDIA's own OpenCL compiler and assembler. Nothing here runs on a GPU."""

import ctypes
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from vsph_tools.results import ROOT, RunError

NVVM = "libnvidia-nvvm.so.4"
ARCHITECTURE = "sm_90"  # the H100's

# Of one such multiprocessor. Registers are given to a warp in units of 256.
MOST_WARPS, MOST_GROUPS, REGISTERS, REGISTER_UNIT, WARP = 64, 32, 65536, 256, 32


@dataclass
class Compiled:
    registers: int
    stack: int  # bytes
    spills: int  # bytes
    assembly: str

    def resident_warps(self, group_size: int) -> int:
        """Those that one multiprocessor can hold."""
        warps_a_group = group_size // WARP
        registers_a_warp = -(-self.registers * WARP // REGISTER_UNIT) * REGISTER_UNIT
        groups = min(MOST_GROUPS, REGISTERS // registers_a_warp // warps_a_group)
        return min(groups * warps_a_group, MOST_WARPS)

    def occupancy(self, group_size: int) -> float:
        return self.resident_warps(group_size) / MOST_WARPS

    def pair_loop(self) -> int:
        """Instructions in the loop over neighbours, which is the one that takes a root or an
        exponential. Those that only some lanes need are counted, since a warp issues them all."""
        lines = [line.strip() for line in self.assembly.splitlines()]
        loops = []
        for end, line in enumerate(lines):
            jump = re.search(r"BRA `\((\.L\w+)\)", line)
            if jump and f"{jump[1]}:" in lines[:end]:
                body = lines[lines.index(f"{jump[1]}:") : end + 1]
                if any(re.search(r"MUFU\.(SQRT|RSQ|EX2)", step) for step in body):
                    loops.append(sum(step.startswith("/*") for step in body))
        if len(loops) != 1:
            raise RunError(f"expected one flat loop over neighbours, and found {len(loops)}")
        return loops[0]


def find_tool(name: str) -> str | None:
    """tools/check-drivers unpacks NVIDIA's."""
    unpacked = (path for path in (ROOT / "build/drivers").rglob(name) if path.is_file())
    return next(map(str, unpacked), shutil.which(name))


def missing_tools() -> list[str]:
    return [name for name in (NVVM, "ptxas", "nvdisasm") if not find_tool(name)]


def output_of(folder: Path, tool: str, *arguments: str) -> str:
    command = [find_tool(tool) or tool, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise RunError(f"{tool} failed:\n{done.stderr[:2000]}")
    return done.stdout + done.stderr


def to_ptx(folder: Path) -> None:
    """From kernels.cl and options.txt, as VSPH_SAVE_KERNELS leaves them, to kernels.ptx."""
    source = (folder / "kernels.cl").read_bytes()
    options = (folder / "options.txt").read_text()
    options += f" -cl-nv-arch {ARCHITECTURE} -cl-nv-cstd=CL1.2 -nv-m64"
    log, code = ctypes.c_char_p(), ctypes.c_char_p()
    failed = ctypes.CDLL(find_tool(NVVM) or NVVM).NvCliCompileProgram(
        ctypes.byref(ctypes.c_char_p(source)),
        1,
        ctypes.byref(ctypes.c_size_t(len(source))),
        options.encode(),
        ctypes.byref(log),
        ctypes.byref(code),
    )
    if failed or not code.value:
        said = (log.value or b"").decode()  # it has warnings too, even under -w
        errors = "\n".join(re.findall(r".*error: .*\n.*", said))
        raise RunError(f"{NVVM} failed:\n{(errors or said)[:2000]}")
    (folder / "kernels.ptx").write_bytes(code.value)


def compile_for_nvidia(folder: Path) -> dict[str, Compiled]:
    to_ptx(folder)
    target = f"-arch={ARCHITECTURE}"
    report = output_of(folder, "ptxas", "-v", target, "kernels.ptx", "-o", "kernels.cubin")
    listing = output_of(folder, "nvdisasm", "--print-code", "kernels.cubin")
    sections = re.split(r"^\.text\.(\w+):$", listing, flags=re.M)
    assembly = dict(zip(sections[1::2], sections[2::2], strict=True))
    pattern = (
        r"properties for (\w+)\s+(\d+) bytes stack frame, (\d+) bytes spill stores"
        r"[^\n]*(?:\s+ptxas info\s+: Used (\d+) registers)?"
    )
    return {
        name: Compiled(int(registers or 0), int(stack), int(spills), assembly.get(name, ""))
        for name, stack, spills, registers in re.findall(pattern, report)
    }
