"""Keeps every test on one thread and out of the user's own folders."""

import os
import signal

import pytest

# Read once, when each library loads. Thread pools only slow down tests that run side by side.
for _library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"
os.environ["OPENCV_FOR_THREADS_NUM"] = "1"

USER_FOLDERS = {
    "HOME": "",
    "USERPROFILE": "",
    "APPDATA": "AppData/Roaming",
    "LOCALAPPDATA": "AppData/Local",
    "XDG_CACHE_HOME": ".cache",
    "XDG_CONFIG_HOME": ".config",
    "XDG_DATA_HOME": ".local/share",
    "XDG_STATE_HOME": ".local/state",
}


def pytest_configure():
    """Load OpenCV as the command does: the first use of FFmpeg fixes its log level for good."""
    from rppg.capture.opencv import require_opencv

    require_opencv()


@pytest.fixture(scope="session", autouse=True)
def interruptible():
    """A background job ignores Ctrl-C, and the programs that the tests start would inherit that."""
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def private_home(tmp_path_factory):
    """A throwaway home, for the tests and for every program that they start."""
    home = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        for variable, folder in USER_FOLDERS.items():
            patch.setenv(variable, str(home / folder))
        for variable in [name for name in os.environ if name.startswith("RPPG_")]:
            patch.delenv(variable)  # or the tests would send the developer real alerts
        yield home
