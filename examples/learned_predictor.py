"""Learns where pedestrians go as a car comes, and drives with that.

python examples/learned_predictor.py train.csv
contingency-planner replay test.csv --driver examples/learned_predictor.py:driver

The tables have case_id, track_id, x and y every 0.2 s, in order, and the car's track is `ego`.
A mixture of Gaussians is fitted to past and future together, and then conditioned on the past.
"""

import csv
import sys
from collections import defaultdict
from functools import cache
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.special import softmax
from scipy.stats import multivariate_normal

from contingency_planner import traffic

PAST, FUTURE, STEP_S, MODES = 4, 12, 0.2, 4
KNOWN = 2 * (PAST + 1)  # Their earlier places, and the car's place and step.


def seen_by(walker, car):
    """The past in the walker's frame, and the way that it faces. Places are complex numbers."""
    facing = np.exp(1j * np.angle(walker[-1] - walker[0]))
    past = np.append(walker[:-1] - walker[-1], [(car[-1] - walker[-1]) / 10, car[-1] - car[-2]])
    return past / facing, facing


def samples_in(file):
    tracks = defaultdict(list)
    with Path(file).open(newline="") as rows:
        for row in csv.DictReader(rows):
            tracks[row["case_id"], row["track_id"]].append(float(row["x"]) + 1j * float(row["y"]))
    for (case, name), places in tracks.items():
        walker, car = np.array(places), np.array(tracks[case, "ego"])
        for now in range(PAST, len(walker) - FUTURE + 1) if name != "ego" else ():
            past, facing = seen_by(walker[now - PAST : now], car[:now])
            yield np.append(past, (walker[now : now + FUTURE] - walker[now - 1]) / facing).view(
                float
            )


def train(samples):
    """By expectation maximisation, from groups that walk equally far."""
    shares = np.eye(MODES)[samples[:, -2].argsort().argsort() * MODES // len(samples)].T
    for _ in range(40):
        weights, means = shares.mean(axis=1), shares @ samples / shares.sum(axis=1)[:, None]
        spreads = [
            np.cov(samples.T, aweights=own) + 0.03**2 * np.eye(len(samples.T)) for own in shares
        ]
        fits = [
            multivariate_normal(*own).logpdf(samples) for own in zip(means, spreads, strict=True)
        ]
        shares = softmax(np.log(weights)[:, None] + fits, axis=0) + 1e-9
    return {"weights": weights, "means": means, "spreads": np.array(spreads)}


def modes_of(mixture, past):
    """Each mode's probability, its places, and their variance along any axis."""
    errors, spreads = past - mixture["means"][:, :KNOWN], mixture["spreads"]
    known, across = spreads[:, :KNOWN, :KNOWN], spreads[:, :KNOWN, KNOWN:]
    gains, scaled = np.linalg.solve(known, across), np.linalg.solve(known, errors[..., None])
    misfits = (errors * scaled[..., 0]).sum(axis=1) + np.linalg.slogdet(known)[1]
    places = mixture["means"][:, KNOWN:] + np.einsum("mk,mkf->mf", errors, gains)
    variances = np.einsum("mff->mf", spreads[:, KNOWN:, KNOWN:] - across.swapaxes(1, 2) @ gains)
    chances = softmax(np.log(mixture["weights"]) - misfits / 2)
    return zip(
        chances, places.view(complex), variances.reshape(MODES, -1, 2).mean(axis=2), strict=True
    )


def predictor(scene):
    times, car = STEP_S * np.arange(FUTURE + 1), scene.ego_history[::-2][::-1, :2] @ [1, 1j]
    for agent in scene.agents:
        walker = scene.history[agent.id][::-2][:PAST][::-1, :2] @ [1, 1j]
        if agent.kind != "pedestrian" or len(walker) < PAST:
            continue  # They are predicted as usual.
        past, facing = seen_by(walker, car)
        for chance, ahead, variances in modes_of(trained(), past.view(float)):
            places = walker[-1] + facing * np.append(0, ahead)
            velocities = np.gradient(places, STEP_S)
            states = np.c_[places.real, places.imag, abs(velocities), np.angle(velocities)]
            spread = np.append(0, variances)[:, None, None] * np.eye(2)
            yield traffic.Future(
                chance, {agent.id: states}, covariances={agent.id: spread}, times=times
            )


trained = cache(lambda: dict(np.load("predictor.npz")))
model = cache(lambda: traffic.TrafficModel(predictor=predictor))


def driver():
    return model().planner()


if __name__ == "__main__":
    samples = np.array(list(samples_in(sys.argv[1])))
    np.savez("predictor.npz", **train(samples))
    figure, panels = plt.subplots(1, 4, figsize=(10, 3), sharex=True, sharey=True, layout="tight")
    for axes, sample in zip(panels, samples[len(samples) // 8 :: len(samples) // 4], strict=False):
        walked = np.insert(np.delete(sample.view(complex), [PAST - 1, PAST]), PAST - 1, 0)
        axes.plot(walked.real, walked.imag, "k.", label="recorded")
        for chance, ahead, _ in modes_of(trained(), sample[:KNOWN]):
            axes.plot(ahead.real, ahead.imag, linewidth=0.5 + 3 * chance, label=f"{chance:.0%}")
        axes.set(xlabel="ahead (m)", ylim=(-1.5, 2))
        axes.legend(fontsize=7, frameon=False, ncol=2, loc="upper left")
    figure.savefig("predictor.png", dpi=100)
