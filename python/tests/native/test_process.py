"""The library inside other people's processes. Each test runs in its own."""

import multiprocessing
import sys

import pytest

reloads_after_fork = pytest.mark.skipif(sys.platform != "linux", reason="only on Linux can a forked child compute")
reads_proc = pytest.mark.skipif(sys.platform != "linux", reason="it reads the size of the process from /proc")

SETUP = """
import numpy as np, trp
market = trp.simulate(600, seed=1)
def book(seed):
    signal = np.random.default_rng(seed).normal(size=600)
    return trp.allocate(market.returns, signal, ensemble=2, neutral="market").weights.to_numpy().tobytes()
"""


@pytest.mark.parametrize(
    "method", [m for m in multiprocessing.get_all_start_methods() if m != "fork" or sys.platform == "linux"]
)
def test_multiprocessing_after_the_parent_has_computed(run, method):
    run(f"""{SETUP}
import multiprocessing
if __name__ == "__main__":
    want = [book(seed) for seed in range(8)]
    with multiprocessing.get_context({method!r}).Pool(2, maxtasksperchild=2) as pool:
        assert pool.map(book, range(8), 1) == want
    assert book(0) == want[0]
""")


@pytest.mark.parametrize("backend", ["loky", "multiprocessing", "threading"])
def test_joblib(run, backend):
    run(f"""{SETUP}
from joblib import Parallel, delayed
if __name__ == "__main__":
    want = [book(seed) for seed in range(6)]
    assert Parallel(2, backend={backend!r})(delayed(book)(seed) for seed in range(6)) == want
""")


@reloads_after_fork
def test_nested_forks_beside_a_busy_thread_with_constant_collections(run, monkeypatch):
    monkeypatch.setenv("GOGC", "1")
    run(f"""{SETUP}
import os, threading
from trp._native.arrow import Output
from trp._native.call import Call
want, stop = book(0), threading.Event()
call, inherited = Call(), Output()
call.run("trp_simulate", None, None, inherited.pointer)
held = [inherited.take()]

def descend(depth):
    child = os.fork()
    if child == 0:
        held.clear()  # releases Arrow memory of the parent's runtime
        right = all(book(0) == want for _ in range(4))
        os._exit(0 if right and (depth == 1 or descend(depth - 1)) else 1)
    return os.waitpid(child, 0)[1] == 0

def keep_busy():
    while not stop.is_set():
        book(1)

threading.Thread(target=keep_busy).start()
try:
    assert all(descend(3) for _ in range(6))
finally:
    stop.set()
""")


@reloads_after_fork
def test_child_that_cannot_reload_says_what_to_do(run):
    run(f"""{SETUP}
import os
del os.memfd_create
if os.fork() == 0:
    try:
        book(0)
    except RuntimeError as error:
        os._exit("spawn" not in str(error))
    os._exit(2)
assert os.wait()[1] == 0
""")


def test_eight_threads(run):
    run(f"""{SETUP}
from concurrent.futures import ThreadPoolExecutor
want = [book(seed) for seed in range(64)]
with ThreadPoolExecutor(8) as pool:
    assert list(pool.map(book, range(64))) == want
""")


@pytest.mark.parametrize(
    "call",
    [
        "trp.weights(rng.normal(size=(252, 50_000)), np.ones(50_000), ensemble=20)",
        "trp.weights(np.tile(rng.normal(size=(252, 1)), 50_000), np.ones(50_000))",
        "trp.rolling_weights(*[rng.normal(size=(4000, 3000))] * 2, tau=0)",
    ],
)
def test_ctrl_c_stops_a_long_call_and_the_next_one_works(run, call):
    run(f"""{SETUP}
import os, signal, threading, time
want, rng, sent = book(0), np.random.default_rng(0), []

def interrupt():
    while not any(thread.name == "trp" for thread in threading.enumerate()):
        time.sleep(0.01)
    time.sleep(0.7)
    sent.append(time.monotonic())
    signal.raise_signal(signal.SIGINT) if os.name == "nt" else os.kill(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=interrupt, daemon=True).start()
try:
    {call}
    raise SystemExit("it finished")
except KeyboardInterrupt:
    assert time.monotonic() - sent[0] < 0.5
assert not any(thread.name == "trp" for thread in threading.enumerate())
assert book(0) == want
""")


@reads_proc
def test_memory_stays_flat_over_100_000_calls(run):
    run("""
import os, numpy as np, pyarrow as pa, trp
x, s = np.random.default_rng(0).normal(size=(30, 6)), np.ones(6)
table = pa.table(dict(zip("abcdef", x.T.astype("float32"))))

def calls(rounds):
    for _ in range(rounds):
        trp.weights(x, s)
        trp.allocate(table, s).tree.weights(s, cap=0.3)
        for options in ({"rho": 2}, {"neutral": "anchors"}):
            try:
                trp.allocate(table, s, **options)
                raise SystemExit("it did not fail")
            except trp.InputError:
                pass
    return int(open("/proc/self/statm").read().split()[1]) * os.sysconf("SC_PAGE_SIZE"), pa.total_allocated_bytes()

(resident, arrow), (resident_after, arrow_after) = calls(4000), calls(20_000)
assert resident_after - resident < 3e6, (resident, resident_after)
assert arrow_after == arrow
""")


LIMITED = """
import resource, numpy as np, trp
def limit(room):
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + room, resource.RLIM_INFINITY))
def refusal(*arguments):
    try:
        trp.weights(*arguments)
    except MemoryError as error:
        assert isinstance(error, trp.InputError)
        return str(error)
small = np.random.default_rng(0).normal(size=(30, 5)), np.ones(5)
"""


@reads_proc
def test_work_beyond_ulimit_is_refused_with_the_size_and_the_limit(run):
    said = run(f"""{LIMITED}
large = np.ones((500, 100_000)), np.ones(100_000)
trp.weights(*small)
limit(500 * 10**6)
print(refusal(*large))
assert refusal(*small) is None
""")
    assert "needs about" in said
    assert "ulimit -v" in said


@reads_proc
def test_ulimit_too_small_for_the_runtime_is_an_error_and_not_an_exit(run):
    said = run(f"""{LIMITED}
limit(600 * 10**6)
print(refusal(*small))
limit(1900 * 10**6)
assert refusal(*small) is None
""")
    assert "ulimit -v" in said


def test_work_beyond_the_machine_is_refused(run):
    said = run("""
import trp
try:
    trp.simulate(200_000, 10**9)
except MemoryError as error:
    print(error)
""")
    assert "needs about" in said
