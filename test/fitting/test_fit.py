import json

import numpy as np
import pytest

from contingency_planner.fitting.likelihood import Samples, fit
from contingency_planner.fitting.samples import FORECAST_TIMES, tracks_of
from contingency_planner.fitting.scores import scores
from contingency_planner.planning.options import Options
from contingency_planner.prediction.forecaster import Forecaster
from contingency_planner.prediction.intents import Context
from contingency_planner.prediction.sources import find_intents
from contingency_planner.prediction.tracker import Tracker
from contingency_planner.recordings.street import script, scripted
from contingency_planner.settings.loading import load_settings
from contingency_planner.traffic import Ego
from contingency_planner.traffic.settings import SETTINGS
from support import STRAIGHT


def settings(source="traffic"):
    return load_settings(source, None, {"traffic": SETTINGS})


def case(*scripts):
    return scripted("test", STRAIGHT, Ego(x=0, y=0, yaw=0, speed=5), 12, scripts)


def stopping(name="stops"):
    """It walks for 2 s and stands for 1 s, again and again."""
    corners = [(3 * n + t, 2.6 * (n + (t > 0)), -4) for n in range(5) for t in (0, 2)]
    return script(name, "pedestrian", *corners)


def steady(name="steady"):
    return script(name, "pedestrian", (0, 0, 4), (20, 26, 4))


def test_the_label_is_what_the_agent_did_next():
    (track,) = tracks_of(case(script("p", "pedestrian", (0, 0, -4), (6, 7.8, -4))))
    labels = [sample.names[sample.label] for sample in track]
    assert (labels[2], labels[14]) == ("walk on", "wait")
    assert track[14].names[track[14].coasting] == "walk on"


def test_the_fit_follows_what_people_do_and_leaves_alone_what_it_has_not_seen():
    stops, goes = (Samples(list(tracks_of(case(own())))) for own in (stopping, steady))
    first, key = settings(), "priors.walker.wait"
    fitted = fit(stops, first)
    assert fit(goes, first)[key] < first[key] < fitted[key]
    assert fitted["priors.driver.yield"] == first["priors.driver.yield"]
    before, after = (
        scores(stops, stops.log_beliefs(own), stops.on_foot, 0.01)["log_loss"]
        for own in (first, first | fitted)
    )
    assert after < before


def test_the_belief_that_is_fitted_is_the_planners():
    recorded, given = case(stopping()), settings() | {"priors.walker.wait": 0.9}
    samples = Samples(list(tracks_of(recorded)))
    options = Options(
        method="heuristic",
        belief=None,
        variance=given["variance"],
        entropy_threshold=0.25,
        pruning_threshold=0.01,
        switch_rate=given["switch_rate"],
        deadline_s=1,
    )
    context = Context(
        times=FORECAST_TIMES,
        acceleration=0,
        turn_rate=0,
        route=STRAIGHT.path,
        lane_width=3.5,
        lanes=None,
        priors=given,
    )
    tracker, forecaster, expected = Tracker(), Forecaster(find_intents, options), []
    for index, (time, agents) in enumerate(zip(recorded.times, recorded.agents, strict=True)):
        tracks = tracker.update(time, agents)
        if index % 4 == 0:
            own = forecaster.forecast(
                time, tracks, np.arange(1), context, ego=0j, ego_waits=False, delay=0
            )
            expected.append(own.probabilities.max())
    starts = samples.counts.cumsum() - samples.counts
    found = np.maximum.reduceat(np.exp(samples.log_beliefs(given)), starts)
    assert found == pytest.approx(expected[: len(found)], abs=0.06)
    assert np.ptp(found) > 0.3


def test_a_belief_that_is_sure_and_wrong_scores_badly():
    samples = Samples(list(tracks_of(case(stopping()))))
    honest, sure = (
        scores(samples, samples.log_coasting(trust), samples.on_foot, 0.01)
        for trust in (samples.coasting_share, 0.999)
    )
    assert honest["calibration_error"] < 0.05 < sure["calibration_error"]
    assert honest["pruned"] == 0 < sure["pruned"]


@pytest.fixture
def table(tmp_path):
    rows = ["track_id,timestamp_ms,agent_type,x,y"]
    for step in range(60):
        person = stopping()(step / 5)
        rows += [f"ego,{200 * step},car,{step},0", f"p,{200 * step},pedestrian,{person.x},-4"]
    (path := tmp_path / "tracks.csv").write_text("\n".join(rows))
    return path


def test_the_command_writes_a_configuration_that_keeps_the_other_keys(run, table, tmp_path):
    (mine := tmp_path / "mine.yaml").write_text(
        "/**: {ros__parameters: {scenario: traffic, vehicle: {width: 2.0}}}"
    )
    out = tmp_path / "fitted.yaml"
    code, output, _ = run("fit --json", table, "--test", table, "--config", mine, "--out", out)
    record = json.loads(output)
    assert (code, record["labels"], len(record["scores"])) == (0, "model-labelled", 6)
    assert settings(out) == settings(mine) | record["fitted"] != settings(mine)
    assert [own["set"] for own in record["onsets"]] == ["fit"] * 3 + ["test"] * 3
    assert settings(out)["rates.step_out"] < settings(mine)["rates.step_out"]


def test_a_bad_file_does_not_stop_the_others(run, table):
    code, output, error = run("fit none.csv", table)
    assert (code, "priors.walker.wait" in output, error.count("none.csv")) == (2, True, 1)


def test_nothing_is_overwritten(run, table):
    text = table.read_text()
    code, _, error = run("fit", table, "--out", table)
    assert (code, "exists already" in error, table.read_text()) == (2, True, text)


def test_a_recording_with_nobody_in_it_is_refused(run, table):
    table.write_text("\n".join(row for row in table.read_text().split() if row[0] != "p"))
    code, _, error = run("fit", table)
    assert (code, "nobody is near a route" in error) == (2, True)
