"""How a contest is timed."""

import statistics
import time
from importlib.metadata import version


def seconds(*contestants, rounds=5):
    """Median times. The contestants take turns, so that a busy machine slows all alike."""
    times = [[] for _ in contestants]
    for _ in range(rounds):
        for own, contestant in zip(times, contestants):
            start = time.perf_counter()
            contestant()
            own.append(time.perf_counter() - start)
    return [statistics.median(own) for own in times]


def contest(ours, peer, package, same, *, rounds=5):
    """Check the answers with `same`, which also warms both up, and then time them."""
    agreement = same(ours(), peer())
    mine, theirs = seconds(ours, peer, rounds=rounds)
    print(
        f"  kftools {mine:.4f} s, {package} {version(package)} {theirs:.4f} s: "
        f"{theirs / mine:.2f}× as fast; {agreement}"
    )


def difference(*pairs, allowed):
    worst = max(abs(ours - peer).max() / abs(peer).max() for ours, peer in pairs)
    assert worst < allowed, f"the answers differ by {worst:.1e}"
    return f"answers within {worst:.0e}"
