"""Runs Python on Debian's kernel in qemu, for what needs kernel Bluetooth. There is no network.

The guest sees /usr, Python and the project read-only at their own paths, and one folder as /out.
"""

import compileall
import lzma
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from tests.support import needs

PROJECT = Path(__file__).resolve().parents[2]
KERNEL = PROJECT / "build" / "vm-kernel"
BLUETOOTHD = Path("/usr/libexec/bluetooth/bluetoothd")

_MODULES = (
    *("virtio_pci", "9pnet_virtio", "9p"),
    # Pairing would have the kernel load these on demand, but the guest has no modprobe.
    *("ecb", "cmac", "ctr", "sha512_generic", "drbg", "ecdh_generic", "algif_hash"),
    *("algif_skcipher", "hci_vhci"),
)
_INIT = """#!/tools/busybox sh
/tools/busybox --install -s /tools
export PATH=/usr/bin:/tools HOME=/run PYTHONUNBUFFERED=1
cd /tools
./mount -t proc proc /proc; ./mount -t sysfs sys /sys; ./mount -t devtmpfs dev /dev
for module in /modules/*; do ./insmod $module; done
share() {{ ./mkdir -p "$2"; ./mount -t 9p -o trans=virtio,msize=262144,$3 $1 "$2"; }}
{shares}
cd {project}
{command}
/tools/poweroff -f
"""


def run_module(module, out, *, timeout_s):
    """Boot, run `python -m module`, and return what the console showed."""
    qemu = needs.tool("qemu-system-x86_64")
    needs.tool("dbus-daemon")
    if not BLUETOOTHD.exists():
        needs.missing("bluetoothd")
    if not (KERNEL / "vmlinuz").exists():
        needs.missing("the guest's kernel (.ci/fetch-kernel)")
    for package in ("rppg", "mobile_viewer"):  # the guest is slow at this, and cannot save it
        compileall.compile_dir(PROJECT / package, quiet=2)
    shares = [(folder, "ro,cache=loose") for folder in _visible_folders()]
    command = [qemu, "-nodefaults", "-no-reboot", "-display", "none", "-nic", "none"]
    command += ["-accel", "tcg", "-cpu", "Nehalem", "-m", "768", "-serial", "stdio"]
    # The guest's clock counts instructions while it works, so a busy host makes the run longer
    # but cannot trip the two-second limits inside the kernel's Bluetooth.
    command += ["-icount", "shift=1"]
    command += ["-kernel", KERNEL / "vmlinuz", "-initrd", _initrd(out, module, shares)]
    command += ["-append", "console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests"]
    for number, (folder, _) in enumerate(shares):
        command += ["-virtfs", _virtfs(folder, f"share{number}") + ",readonly=on"]
    command += ["-virtfs", _virtfs(out, "out")]
    console = out / "console.log"
    with console.open("wb") as log:
        try:
            subprocess.run(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, timeout=timeout_s
            )
        except subprocess.TimeoutExpired:
            log.write(b"\nThe guest ran out of time.")
    return console.read_text(errors="replace")


def _visible_folders():
    wanted = {Path("/usr"), PROJECT, Path(sys.prefix), Path(sys.base_prefix)}
    wanted |= {folder.resolve() for folder in wanted}
    return sorted(folder for folder in wanted if not wanted & set(folder.parents))


def _virtfs(folder, tag):
    path = str(folder).replace(",", ",,")
    return f"local,path={path},mount_tag={tag},security_model=none,multidevs=remap"


def _initrd(out, module, shares):
    root = out / "initrd"
    for folder in ("tools", "modules", "proc", "sys", "dev", "etc", "run/dbus", "var/lib", "tmp"):
        (root / folder).mkdir(parents=True)
    for folder in ("bin", "lib", "lib64"):
        (root / folder).symlink_to(f"usr/{folder}")
    (root / "var/run").symlink_to("/run")
    busybox = shutil.copy(needs.tool("busybox"), root / "tools")
    (root / "etc/passwd").write_text("root:x:0:0::/run:/tools/sh\n")
    (root / "etc/machine-id").write_text("5" * 32 + "\n")
    for number, path in enumerate(_module_files()):
        data = path.read_bytes()
        unpacked = lzma.decompress(data) if path.suffix == ".xz" else data
        (root / "modules" / f"{number:02}.ko").write_bytes(unpacked)

    mounts = [f"share share{n} {shlex.quote(str(f))} {how}" for n, (f, how) in enumerate(shares)]
    script = _INIT.format(
        shares="\n".join([*mounts, "share out /out rw"]),
        project=shlex.quote(str(PROJECT)),
        command=shlex.join([sys.executable, "-m", module]),
    )
    (root / "init").write_text(script)
    (root / "init").chmod(0o755)

    names = "\n".join(str(path.relative_to(root)) for path in sorted(root.rglob("*")))
    archive = out / "initrd.cpio"
    pack = [busybox, "cpio", "-o", "-H", "newc", "-F", archive]
    subprocess.run(pack, cwd=root, input=names.encode(), check=True, capture_output=True)
    return archive


def _module_files():
    """In the order of loading. This only reads the guest kernel's index."""
    search = os.pathsep.join([os.environ["PATH"], "/usr/sbin", "/sbin"])
    modprobe = shutil.which("modprobe", path=search) or needs.missing("modprobe")
    (version,) = (KERNEL / "lib/modules").iterdir()
    query = [modprobe, "--show-depends", "-C", os.devnull, "-d", KERNEL, "-S", version.name, "-a"]
    lines = subprocess.run([*query, *_MODULES], capture_output=True, text=True).stdout.splitlines()
    paths = (line.removeprefix("insmod").strip() for line in lines if line.startswith("insmod"))
    return [Path(path) for path in dict.fromkeys(paths)]
