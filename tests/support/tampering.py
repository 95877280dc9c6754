"""Alter a certificate, and hold what it then proves to the optimum."""

import json
import math

from hypothesis import strategies as st

from ucbenders.audit.proof.reading import ProofError
from ucbenders.audit.proof.tree import proven_bound

JUNK = [None, True, "1", [], {}, [[]], [0], -1, 0.5, 10**30, 1e99, 1e308, math.inf, math.nan]


def assert_sound(case, content, optimum):
    try:
        bound = proven_bound(case, content)
    except ProofError:
        return
    assert optimum is None or bound <= optimum + 1e-7 * max(abs(optimum), 100)


def slots(value, part="top"):
    """Yield every container and key below `value`, with the name of the part that it is in."""
    is_step = isinstance(value, list) and value and isinstance(value[0], str)
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        own = key if isinstance(key, str) else value[0] if is_step else part
        yield own, value, key
        if isinstance(inner, dict | list):
            yield from slots(inner, own)


def alter(content, random, junk=False):
    """Change one thing. Each part of the format is as likely as any other, however small."""
    everything = list(slots(content))
    parts = {part for part, _, _ in everything} - {"format", "format_version", "case_hash"}
    chosen = random.choice(sorted(parts))
    _, holder, key = random.choice([slot for slot in everything if slot[0] == chosen])
    old = holder[key]
    if junk:
        holder[key] = json.loads(json.dumps(random.choice(JUNK)))
    elif isinstance(old, bool):
        holder[key] = not old
    elif isinstance(old, int):
        holder[key] = old + random.choice([-2, -1, 1, 2])
    elif isinstance(old, float):
        holder[key] = old * random.choice([-1, 0, 0.5, 0.99, 1.01, 2, 1e3]) + random.choice([0, 1])
    elif isinstance(holder, list) and random.random() < 0.5:
        moved = holder[key] if random.random() < 0.5 else holder.pop(key)
        holder.insert(random.randint(0, len(holder)), json.loads(json.dumps(moved)))
    else:
        del holder[key]


randoms = st.randoms(use_true_random=True)  # seeded by Hypothesis, and spread evenly
