"""A small agent learns to superpose, and then runs beside the optimum. Needs the extra `rl`.

Its policy picks a near and a far user by two scores, and gives the near one a thin layer. The
cross-entropy method finds the four numbers. Run it with: python agent.py
"""

from typing import Any

import numpy as np

from superpose import environment, register_rule, simulate

SCENE = {"users": {"kind": "mean_snr", "snr_db": [0, 0, 3, 6, 10, 15, 20, 30]}, "slots": 200}
GENERATIONS, CANDIDATES, KEPT = 10, 30, 6


def policy(snr: np.ndarray, weights: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """Each user's share of the power."""
    need, rate = np.log(weights), np.log2(1 + snr)
    near = np.argmax(theta[0] * need + np.log(snr))
    far = np.argmax(theta[1] * need + np.log(rate))
    thin = 1 / (1 + np.exp(theta[2] * np.log(snr[far]) + theta[3] * (need[far] - need[near])))
    power = np.zeros_like(snr)
    power[near] += thin
    power[far] += 1 - thin
    return power


def regret(env: Any, theta: np.ndarray, seed: int) -> float:
    """The part of the optimum's reward that the policy misses in one episode."""
    seen, _ = env.reset(seed=seed)
    got = best = 0.0
    is_over = False
    while not is_over:
        seen, reward, _, is_over, info = env.step(policy(seen["snr"], seen["weights"], theta))
        got, best = got + reward, best + info["best"]
    return 1 - got / best


def train() -> np.ndarray:
    """Draw candidates, keep the best, and draw again around those."""
    env, generator = environment(SCENE), np.random.default_rng(1)
    mean, spread = np.zeros(4), np.full(4, 1.5)
    for generation in range(GENERATIONS):
        candidates = generator.normal(mean, spread, (CANDIDATES, 4))
        regrets = np.array([regret(env, theta, generation) for theta in candidates])
        print(f"Generation {generation + 1:2}: regret {regrets.mean():5.1%}")
        kept = candidates[np.argsort(regrets)[:KEPT]]
        mean, spread = kept.mean(axis=0), kept.std(axis=0) + 0.1
    return mean


THETA = train()


@register_rule("learned", title="A learned pair")
def learned(slot: Any) -> np.ndarray:
    """The trained policy."""
    return policy(slot.snr, slot.weights, THETA)


schedulers = [{"kind": "ts"}, {"kind": "custom", "rule": "learned"}]
print(simulate(SCENE | {"slots": 5000, "repeats": 10, "schedulers": schedulers}).finding)
