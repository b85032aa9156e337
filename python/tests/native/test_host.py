"""Using the library leaves Python's process as it was. Each test runs in its own, and capi/tests has the rest."""

import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no signal masks, forks or file limit")


@pytest.mark.skipif(sys.platform != "linux", reason="it lists threads in /proc")
def test_storm_of_sigint_with_polars_imported_after_the_first_call(run, monkeypatch):
    monkeypatch.setenv("GOGC", "1")  # keeps goroutines' stacks small, and soon trips over a damaged one
    run("""
import ctypes, os, signal, threading, time, numpy as np, trp
x, s = np.random.default_rng(0).normal(size=(60, 400)), np.ones(400)
want, heard = trp.weights(x, s, ensemble=8), []
signal.signal(signal.SIGINT, lambda *_: heard.append(1))
import polars  # puts a handler without SA_ONSTACK in front of Python's

def storm(send=ctypes.CDLL(None).tgkill):
    for _ in range(2000):
        for thread in os.listdir("/proc/self/task"):
            send(os.getpid(), int(thread), signal.SIGINT)
        time.sleep(0.0005)

(sender := threading.Thread(target=storm)).start()
while sender.is_alive():
    assert (trp.weights(x, s, ensemble=8) == want).all()
assert heard
""")


def test_file_limit_is_kept_here_in_children_and_on_loading_again(run):
    run("""
import os, resource, subprocess, sys, trp
limit = 200, resource.getrlimit(resource.RLIMIT_NOFILE)[1]
resource.setrlimit(resource.RLIMIT_NOFILE, limit)
trp.info()
assert resource.getrlimit(resource.RLIMIT_NOFILE) == limit
assert subprocess.check_output(["sh", "-c", "ulimit -n"]) == b"200\\n"
if sys.platform == "linux":
    if os.fork() == 0:
        trp.info()
        os._exit(resource.getrlimit(resource.RLIMIT_NOFILE) != limit)
    assert os.wait()[1] == 0
""")


def test_sigwait_works_after_loading_and_a_call_keeps_the_mask(run, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")  # its threads would take the signal
    monkeypatch.setenv("JE_ARROW_MALLOC_CONF", "background_thread:false")
    run("""
import os, signal, time, trp
signal.pthread_sigmask(signal.SIG_SETMASK, {signal.SIGCHLD})
trp.info()
assert signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM}) == {signal.SIGCHLD}
os.kill(os.getpid(), signal.SIGTERM)
time.sleep(0.1)
assert signal.sigwait({signal.SIGTERM}) == signal.SIGTERM
""")


def test_rounding_mode_changes_no_bit_and_is_kept(run):
    run("""
import ctypes, ctypes.util, platform, numpy as np, trp
libm, upward = ctypes.CDLL(ctypes.util.find_library("m")), 0x800 if platform.machine() == "x86_64" else 0x400000
x, s = np.random.default_rng(0).normal(size=(252, 400)), np.random.default_rng(1).normal(size=400)
want = trp.weights(x, s, cap=0.01)
assert libm.fesetround(upward) == 0
assert (trp.weights(x, s, cap=0.01) == want).all()
assert libm.fegetround() == upward
""")


@pytest.mark.skipif(sys.platform != "linux", reason="it is the native loader there")
def test_loaders_of_macos_and_windows_work_as_far_as_linux_can_show(run):
    run("""
import os, signal, trp
from trp._native import darwin, library, windows
for system in darwin, windows:
    assert system.load(library.PATH).trp_progress
    assert signal.pthread_sigmask(signal.SIG_BLOCK, []) == set()
    os.environ["TRP_KERNEL"] = "portable"
    assert system.getenv(b"TRP_KERNEL") == b"portable"
    del os.environ["TRP_KERNEL"]
    assert system.getenv(b"TRP_KERNEL") is None
library.system = darwin
trp.info()
if os.fork() == 0:
    try:
        trp.info()
    except RuntimeError as error:
        os._exit("spawn" not in str(error))
    os._exit(2)
assert os.wait()[1] == 0
""")
