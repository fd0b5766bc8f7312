"""Run independent jobs in this process, on local cores, or on a Dask cluster."""

from renewal_mzn.solving.workers.local import LocalWorkers
from renewal_mzn.solving.workers.serial import Workers

__all__ = ["LocalWorkers", "Workers", "open_workers"]


def open_workers(threads: int, cluster: str | None = None) -> Workers:
    if cluster is not None:
        from renewal_mzn.solving.workers.cluster import ClusterWorkers  # it and asyncio are slow to load

        return ClusterWorkers(cluster)
    return LocalWorkers(threads) if threads > 1 else Workers()
