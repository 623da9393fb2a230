import json

import pytest
from track_tables import case_of, every, track, write_table

from contingency_planner.support.errors import InputError

TIMES = every(0.1, 0.3)
EGO = track("ego", 0, 8, TIMES, agent_type="sdc")


def labelled(label, name="7"):
    return EGO + track(name, 30 + 9j, 0, TIMES, agent_type=label)


@pytest.mark.parametrize(
    ("kind", "labels"),
    [
        ("pedestrian", "TYPE_PEDESTRIAN,human.pedestrian.adult,Person_sitting,pedestrian/bicycle"),
        ("cyclist", "TYPE_CYCLIST,bicyclist,vehicle.bicycle,WHEELED_RIDER,Bicycle"),
        ("motorcycle", "motorcycle,motorcyclist,vehicle.motorcycle,Moped"),
        ("car", "TYPE_VEHICLE,vehicle.car,REGULAR_VEHICLE,auto,van"),
        ("truck", "truck_bus,vehicle.bus.rigid,BOX_TRUCK,School bus,Tram,vehicle.construction"),
        ("obstacle", "cone,movable_object.trafficcone,traffic-cone,riderless_bicycle,czone_sign"),
    ],
)
def test_a_label_gives_the_kind_that_it_names(tmp_path, kind, labels):
    for label in labels.split(","):
        case = case_of(tmp_path, labelled(label))
        assert (case.agents[0][0].kind, list(case.notes)) == (kind, []), label


@pytest.mark.parametrize("label", ["0", "1", "-1", "2.0", "hovercraft", "vehicle.yamaha.yzf"])
def test_an_unknown_label_is_refused_until_it_is_mapped(tmp_path, label):
    error = case_of(tmp_path, labelled(label))
    assert isinstance(error, InputError)
    assert f"row 6: agent_type: the type '{label}' is not known. Give --kinds {label}=" in str(
        error
    )
    mapped = case_of(tmp_path, labelled(label), kinds={label.upper(): "cyclist", "20": "truck"})
    assert mapped.agents[0][0].kind == "cyclist"


@pytest.mark.parametrize("label", ["", "unknown", "TYPE_OTHER"])
def test_an_unclassified_agent_is_what_its_id_says_or_else_a_car_with_a_note(tmp_path, label):
    named, numbered = (case_of(tmp_path, labelled(label, name)) for name in ("walker_2", "7"))
    assert (named.agents[0][0].kind, named.notes) == ("pedestrian", [])
    assert numbered.agents[0][0].kind == "car"
    assert numbered.notes == ["taken as cars, for want of agent_type: 7"]


def test_a_label_holds_until_the_next(tmp_path):
    rows = labelled("")
    rows[-3]["agent_type"], rows[-1]["agent_type"] = "cyclist", "pedestrian"
    kinds = [own.kind for (own,) in case_of(tmp_path, rows).agents]
    assert kinds == ["cyclist"] * 3 + ["pedestrian"]


def test_the_command_takes_the_mapping(run, tmp_path):
    table = write_table(tmp_path, labelled("3"))
    code, out, _ = run("replay --json --kinds 1=motorcycle,2=car --kinds 3=truck", table)
    assert (code, json.loads(out)["outcome"]) == (0, "ok")
    for kinds, cause in [
        ("3=ship", "kind of agent 'ship'"),
        ("3", "as in"),
        ("3=car,3=truck", "twice"),
    ]:
        code, _, error = run("replay --kinds", kinds, table)
        assert (code, error.count("\n"), cause in error) == (2, 1, True)
