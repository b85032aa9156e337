"""Sweeps on two worker processes on loopback. Each cluster lives in a process of its own."""

CLUSTER = """
import os, pathlib, signal, numpy as np, trp
from distributed import Client, LocalCluster, WorkerPlugin

market = trp.simulate(100, 400)
signals = market.returns.rolling(20).sum().iloc[100::10] * 100
sweep = {rho: {"rho": rho, "tau": 0, "hierarchy": market.hierarchy, "leaves": "mst"} for rho in np.linspace(0, 1, 12)}

def check(executor):
    got, want = (trp.compare(market.returns, signals, sweep, window=100, executor=e) for e in (executor, None))
    assert got.table.equals(want.table) and got.returns.equals(want.returns)

def cluster():
    return LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
"""


def test_results_are_serial_and_data_travels_once_a_worker(run):
    run(f"""{CLUSTER}
from trp._backtest import Inputs

def count_arrivals():
    def arrive(inputs, state):
        inputs.__dict__.update(state)
        Inputs.arrivals += 1
    Inputs.arrivals, Inputs.__setstate__ = 0, arrive

if __name__ == "__main__":
    with cluster() as workers, Client(workers) as client:
        client.run(count_arrivals)
        check(client.get_executor())
        assert list(client.run(lambda: Inputs.arrivals).values()) == [1, 1]
        left = client.run(lambda dask_worker: [name for name in dask_worker.plugins if "trp" in name])
        assert not any(left.values())
""")


def test_results_are_serial_when_every_worker_is_killed_midway(run):
    run(f"""{CLUSTER}
class DieOnThirdTask(WorkerPlugin):
    def setup(self, worker):
        self.started, self.grave = 0, pathlib.Path(f"killed-{{worker.name}}")

    def transition(self, key, start, finish, **_):
        self.started += finish == "executing"
        if self.started == 3 and not self.grave.exists():
            self.grave.touch()
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

if __name__ == "__main__":
    with cluster() as workers, Client(workers) as client:
        client.register_plugin(DieOnThirdTask())
        check(client.get_executor())
        assert len(list(pathlib.Path().glob("killed-*"))) == 2
""")
