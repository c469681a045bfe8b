"""Running the installed executables as a user does."""

import os
import shutil
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

PATIENCE = 60  # s; reached only by a test that fails


def executable(name):
    """The installed executable: where `ros2 run` finds it, or else on the PATH."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    folders = [str(Path(prefix, "lib", "glmb_ros")) for prefix in prefixes]
    found = shutil.which(name, path=os.pathsep.join([*folders, os.environ["PATH"]]))
    assert found, f"{name} is not installed"
    return found


class Process:
    """A child process in a group of its own, whose output goes to a file."""

    def __init__(self, command, log, echo=True):
        self._log, self._echo = log, echo
        with log.open("w") as file:
            self._child = subprocess.Popen(
                list(map(str, command)), stdout=file, stderr=file, cwd=log.parent, start_new_session=True
            )
        self.pid = self._child.pid

    def __enter__(self):
        return self

    def __exit__(self, *_):
        try:
            self.stop()
        finally:
            with suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)
            if self._echo:
                print(self.output)

    @property
    def output(self):
        return self._log.read_text()

    def cpu_seconds(self):
        user, system = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    def resident_bytes(self):
        return int(Path(f"/proc/{self.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")

    def require_running(self):
        assert self._child.poll() is None, f"ended with status {self._child.returncode}:\n{self.output}"

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            self.require_running()
            assert time.monotonic() < deadline, f"gave up waiting:\n{self.output}"
            time.sleep(0.02)

    def wait_for(self, text):
        self.wait_until(lambda: text in self.output)

    def status(self):
        """Wait for the end."""
        return self._child.wait(PATIENCE)

    def stop(self, *signals):
        """Send the signals a moment apart, Ctrl-C by default, and give the exit status."""
        for number in signals or [signal.SIGINT]:
            self._child.send_signal(number)
            time.sleep(0.01)
        return self.status()
