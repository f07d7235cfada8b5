"""The M/M/c queue."""

from ermcore.kernels import kernel

HIGHEST_LOAD = 0.98


@kernel
def erlang_wait(arrival_rate: float, service_rate: float, servers: int) -> float:
    """The mean wait for a server, by the Erlang C recursion.

    An overloaded queue has no mean wait. It gets a large, finite one that still rises with its load and
    falls with its servers, so that a greedy search can tell bad from worse.
    """
    offered = arrival_rate / service_rate
    excess = max(offered - HIGHEST_LOAD * servers, 0.0)
    if servers == 0:
        return (2 + offered) / (service_rate * (1 - HIGHEST_LOAD))
    offered -= excess
    blocked = 1.0
    for count in range(1, servers + 1):
        blocked = offered * blocked / (count + offered * blocked)
    queued = blocked / (1 - offered / servers * (1 - blocked))
    return (queued / (servers - offered) + excess / (servers * (1 - HIGHEST_LOAD))) / service_rate
