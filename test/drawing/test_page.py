"""The page, driven in a real Chromium."""

import json
import os
import re
import shutil
from dataclasses import fields, replace

import pytest

from contingency_planner.cli.main import main
from contingency_planner.drawing.page.playback import drive_playback
from contingency_planner.drawing.page.writing import write_drives
from contingency_planner.planning import Plan
from contingency_planner.recordings.street import script, street
from contingency_planner.simulation.replay import replay
from support import drive, traffic

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
if not os.environ.get("CONTINGENCY_PLANNER_NEEDS_BROWSER"):  # .ci/run sets it.
    if CHROMIUM is None:
        pytest.skip("needs Chromium: sudo apt install chromium", allow_module_level=True)
    pytest.importorskip("playwright", reason="needs the extra 'browser'")

from playwright.sync_api import expect, sync_playwright  # noqa: E402

pytestmark = pytest.mark.xdist_group("browser")
HOSTILE = "</script><img src=x onerror=alert(1)> $title “ü”"
HAZARDS = "hazards side-road --seeds 1 --seed 3001 --workers 1"
PHONE = {"width": 360, "height": 740}
PIXEL = """([index, path]) => {
  const { scene } = player.drivers[index];
  const [x, y] = scene.pixels(path).at(-1).map(Math.round);
  const [r, g, b] = scene.pen.context.getImageData(x, y, 1, 1).data;
  return "#" + [r, g, b].map((own) => own.toString(16).padStart(2, "0")).join("").toUpperCase();
}"""


@pytest.fixture(scope="module")
def tab():
    """One for all tests, since each new one costs a process."""
    assert CHROMIUM, "needs Chromium: sudo apt install chromium"
    with sync_playwright() as own:
        browser = own.chromium.launch(
            executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"]
        )
        context = browser.new_context(offline=True, has_touch=True)
        context.grant_permissions(["clipboard-read", "clipboard-write"])
        page, faults = context.new_page(), []
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("request", lambda own: ".html" in own.url or faults.append(own.url))
        yield page, faults
        browser.close()


@pytest.fixture
def visit(tab):
    """With no network. Any error, and any request for another file, fails the test."""
    page, faults = tab
    faults.clear()

    def opened(path, anchor="", size=None):
        page.set_viewport_size(size or {"width": 1280, "height": 720})
        page.goto(f"{path.as_uri()}?{os.urandom(4).hex()}{anchor}")  # So that it loads afresh.
        page.wait_for_selector(".status:not(:empty), table")
        return page

    yield opened
    assert faults == []


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    def written(done):
        write_drives([drive_playback(done)], path := tmp_path_factory.mktemp("page") / "a.html")
        return done, path

    return written


@pytest.fixture(scope="module")
def walker(write):
    """One with a hostile id crosses ahead."""
    return write(drive(script(HOSTILE, "pedestrian", (0, 38, -5), (10, 38, 7)), seconds=4))


@pytest.fixture(scope="module")
def in_street(write):
    return write(replay(traffic(), street()))


@pytest.fixture(scope="module")
def crash(tmp_path_factory):
    """The table, and the page of the episode in which only the second driver hits a car."""
    table = tmp_path_factory.mktemp("crash") / "k.html"
    methods = "--method heuristic --method certainty-equivalent"
    assert main([*f"{HAZARDS} {methods} --plot".split(), str(table)]) == 0
    return table, next(table.parent.glob("*happens*"))


def pixels(page, index=0):
    return page.locator(".scene").nth(index).evaluate("(canvas) => canvas.toDataURL()")


def colour_at(page, path, index=0):
    """Of the scene, at the end of a path of the playback data."""
    return page.evaluate(PIXEL, [index, path])


def frame_of(page, index=0):
    return page.evaluate(f"player.drivers[{index}].scene.frame")


def view_of(page, index):
    return page.evaluate(
        f"(({{centre, scale}}) => [...centre, scale])(player.drivers[{index}].scene.view)"
    )


def clock(page):
    return float(page.inner_text("#clock").split()[0])


def forking(done):
    return next(own for own in done.cycles if len(own.plan.branches) > 1)


def test_it_steps_plays_and_says_why_it_braked(visit, walker):
    done, page = walker[0], visit(walker[1])
    for key in ("ArrowRight", "Shift+ArrowRight", "ArrowLeft"):
        page.keyboard.press(key)
    assert page.inner_text("#clock") == "1.0 s"
    assert page.inner_text(".explanation") == done.cycles[10].plan.explanation
    page.keyboard.press("Home")
    page.keyboard.press("Shift+B")
    index, speeds = int(page.input_value("#time")), [c.ego.speed for c in done.cycles]
    assert speeds[index] - speeds[index + 1] > 0.045 > speeds[index - 1] - speeds[index] - 0.01
    assert page.inner_text(".explanation").startswith(f"slowing for {HOSTILE}, under its intent")
    assert page.inner_text(".cause") == f"Show {HOSTILE}"
    assert (page.is_disabled("#fault"), page.locator("img").count()) == (True, 0)


def test_the_address_and_the_clock_follow_each_other(visit, walker):
    page = visit(walker[1])
    page.evaluate("location.hash = 't=3.6'")
    expect(page.locator("#clock")).to_have_text("3.6 s")
    page.keyboard.press(" ")
    expect(page).to_have_url(re.compile("#t=4$"), timeout=30_000)
    page.click(".agents button")
    page.click("#link")
    expect(page.locator("#link")).to_have_text("Copied")
    assert page.evaluate("navigator.clipboard.readText()") == page.url
    page.reload()
    expect(page.locator("[aria-pressed=true] span")).to_have_text(HOSTILE)
    assert (clock(page), page.inner_text("#play")) == (4, "Play")


def test_the_keyboard_alone_chooses_an_agent_whose_intents_name_their_branches(visit, walker):
    cycle = forking(walker[0])
    page = visit(walker[1], f"#t={cycle.time}")
    for _ in range(20):
        page.keyboard.press("Tab")
        if page.locator(".agents :focus").count():
            break
    page.keyboard.press(" ")
    assert page.inner_text("#play") == "Play"
    assert page.inner_text(".agents [aria-pressed=true] span") == HOSTILE
    likely = [own for own in cycle.plan.forecasts if own.probability >= 0.001]
    assert page.locator(".intents span").all_inner_texts() == [own.intent for own in likely]
    answers = [f"→ {own.branch}" if own.branch else "no branch" for own in likely]
    assert page.locator(".intents i").all_inner_texts() == answers
    page.keyboard.press("ArrowRight")
    assert page.locator(".agents :focus").count() == 1


def test_a_hypothesis_keeps_its_colour_and_its_row_and_lists_its_intents(visit, in_street):
    cycle = forking(in_street[0])
    page, name = visit(in_street[1], f"#t={cycle.time}"), cycle.plan.branches[1].hypothesis
    assert page.locator(".branches span").all_inner_texts() == list(cycle.plan.belief)
    before = pixels(page)
    page.locator(".branches button").nth(1).click()
    notes = page.inner_text(".branches [aria-pressed=true] small")
    served = ", ".join(own.intent for own in cycle.plan.forecasts if own.branch == name)
    assert (served in notes, "least gap" in notes, pixels(page) != before) == (True, True, True)
    assert [len(own["yaws"]) for own in frame_of(page)["branches"][1]["previews"]] == [3, 3, 3]
    rows = page.evaluate("""() => player.times.slice(0, 120).map((time) => {
      player.drivers[0].panel.show({ ...player.state, time });
      const row = document.querySelector(".branches [aria-pressed=true]");
      return [row.style.getPropertyValue("--colour"), row.textContent.includes("has no branch")];
    })""")
    assert len({colour for colour, _ in rows}) == 1
    assert [own for _, own in rows] == [
        name not in c.plan.belief for c in in_street[0].cycles[:120]
    ]


def test_a_fork_under_the_ego_is_seen(visit, in_street):
    forks = [own for own in in_street[0].cycles if len(own.plan.branches) > 1]
    slowest = min(forks, key=lambda own: own.plan.trunk.states[-1, 0] - own.ego.x)
    assert slowest.plan.trunk.states[-1, 0] - slowest.ego.x < in_street[0].size[0] / 2
    page = visit(in_street[1], f"#t={slowest.time}")
    assert colour_at(page, frame_of(page)["trunk"]) == "#FFFFFF"


def test_it_shows_who_is_hidden_and_the_surprise_that_sets_the_speed(visit, write):
    van = script("van", "truck", (0, 22, -2.8), (9, 22, -2.8))
    done = drive(van, script("child", "pedestrian", (0, 28, -3.5), (9, 28, -3.5)), seconds=0.2)
    blind = drive(van, seconds=0.2)
    cycles = [replace(a, agents=b.agents) for a, b in zip(blind.cycles, done.cycles, strict=True)]
    page, surprise = visit(write(replace(blind, cycles=cycles))[1]), cycles[0].plan.surprise
    assert page.inner_text(".surprise h2") == "The surprise that sets the speed"
    assert f"hidden by van. On the way there: {surprise.speed:.1f} m/s" in page.inner_text(
        ".surprise"
    )
    assert page.locator(".agents button", has_text="not seen").inner_text().startswith("child")


def test_one_click_finds_a_cause_off_screen_and_time_counts_from_the_start(visit, write):
    done = drive(script("7", "car", (0, 45, 0), (9, 45, 0)), seconds=0.2)
    late = [
        replace(
            own,
            observation=replace(own.observation, time=own.time + 1715934601.2),
            plan=replace(own.plan, time=own.plan.time + 1715934601.2),
        )
        for own in done.cycles
    ]
    page = visit(write(replace(done, cycles=late))[1], "#t=0.1", PHONE)
    shows = (
        "(({scene: s}) => s.view.shows(s.playback.placeOf(s.frame.agents[0])))(player.drivers[0])"
    )
    page.keyboard.type("++")
    assert (clock(page), page.evaluate(shows)) == (0.1, False)
    page.click(".cause")
    assert page.evaluate(shows)


def test_on_a_phone_a_tap_shows_all_intents_and_a_chart_scrolls(visit, walker):
    page = visit(walker[1], "#t=1.5", PHONE)
    x, y = page.evaluate("(({scene: s}) => s.pixelOf(s.frame.agents[0]))(player.drivers[0])")
    page.tap(".scene", position={"x": x, "y": y})
    assert page.evaluate("player.state.agent") == HOSTILE
    intents, footer = (page.locator(own).bounding_box() for own in (".intents", "footer"))
    assert 0 < intents["y"] < intents["y"] + intents["height"] <= footer["y"]
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]

    page.evaluate("scrollTo(0, 1e6)")
    chart, bottom = page.locator("#charts canvas").first.bounding_box(), page.evaluate("scrollY")
    x, y = chart["x"] + chart["width"] - 30, chart["y"] + 40
    touches = page.context.new_cdp_session(page)
    for kind, down in [("touchStart", 0), ("touchMove", 40), ("touchMove", 120), ("touchEnd", 0)]:
        points = [{"x": x, "y": y + down}] * (kind != "touchEnd")
        touches.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    page.wait_for_function(f"() => scrollY < {bottom}")
    assert clock(page) == 1.5
    page.locator("#charts canvas").first.click(position={"x": chart["width"] - 30, "y": 40})
    assert clock(page) > 3


def test_the_table_ranks_by_the_worst_driver_and_names_its_command(visit, crash):
    page = visit(crash[0])
    first = page.locator("tr").nth(1).locator("td").all_inner_texts()
    assert first[:3] == ["side-road, seed 3001, happens", "certainty-equivalent", "hit car"]
    assert page.inner_text("#command").startswith(f"contingency-planner {HAZARDS}")
    assert page.locator("a").first.get_attribute("href").endswith("happens.html")


def test_a_crash_is_drawn_its_end_is_said_and_either_sides_braking_is_found(visit, crash):
    page, found = visit(crash[1]), []
    assert page.inner_text("#command").startswith(f"contingency-planner {HAZARDS}")
    frames = page.evaluate("player.playbacks[1].frames.map((own) => [own.time, own.acceleration])")
    while not found or found[-1] not in found[:-1]:
        page.keyboard.press("b")
        found.append(clock(page))
    assert next(time for time, acceleration in frames if acceleration < -4) in found
    page.keyboard.press("End")
    assert page.locator(".status").all_inner_texts() == ["ok", "contact"]
    assert "contact with car at" in page.locator(".ending").nth(1).inner_text()
    assert page.locator(".explanation").nth(1).inner_text() == ""
    assert frame_of(page, 1)["branches"] == []
    car = page.evaluate("player.playbacks[1].contacts[0].bodies[1].at")
    red, green, _ = bytes.fromhex(colour_at(page, car, 1)[1:])
    assert red > green + 50


def test_two_drivers_share_a_view_and_a_scene_from_where_they_differ(visit, crash):
    page = visit(crash[1])

    def apart():
        return abs(frame_of(page, 0)["ego"]["speed"] - frame_of(page, 1)["ego"]["speed"])

    page.keyboard.press("d")
    after = apart()
    page.keyboard.press("ArrowLeft")
    assert apart() <= 0.225 < after
    first = view_of(page, 0)
    page.locator(".nearer").nth(1).click()
    page.locator(".scene").nth(1).drag_to(
        page.locator(".scene").nth(1), target_position={"x": 50, "y": 90}
    )
    assert view_of(page, 1) == view_of(page, 0)
    assert all(now != before for now, before in zip(view_of(page, 0), first, strict=True))
    page.keyboard.press("f")
    assert view_of(page, 0) == first
    page.keyboard.press("o")
    assert page.locator(".scene:visible").count() == 1
    assert page.locator(".scene").first.bounding_box()["width"] > 1200


def test_a_drive_of_commands_or_of_published_plans_plays_too(visit, write, walker):
    done = walker[0]
    names = [own.name for own in fields(Plan)]
    published = [Plan(**{name: getattr(own.plan, name) for name in names}) for own in done.cycles]
    plans = [*published[:20], *[None] * (len(published) - 20)]
    cycles = [replace(own, plan=plan) for own, plan in zip(done.cycles, plans, strict=True)]
    page = visit(write(replace(done, cycles=cycles))[1], "#t=1")
    assert page.inner_text(".lack") == "No intents were recorded."
    assert f"to {HOSTILE}" in page.inner_text(".branches")
    page.keyboard.press("End")
    assert (page.inner_text(".status"), page.is_visible(".plan")) == ("command", False)


def test_many_cases_give_a_table_that_leads_to_each_and_lists_what_failed(visit, run, tmp_path):
    rows = ["case_id,track_id,timestamp_ms,agent_type,x,y"]
    for case, place in [("calm", "30,9"), ("<b>#crash?", "4.6,0")]:
        for step in range(6):
            rows += [
                f"{case},ego,{200 * step},car,{2 * step},0",
                f"{case},7,{200 * step},car,{place}",
            ]
    (tmp_path / "a.csv").write_text("\n".join(rows))
    (tmp_path / "bad.csv").write_text("x,y\n1,2")
    files = tmp_path / "a.csv", tmp_path / "bad.csv"
    _, printed, _ = run("replay --json", *files, "--plot", tmp_path / "all #1.html")
    assert [json.loads(own)["outcome"] for own in printed.splitlines()] == ["ok", "collision"]
    page = visit(tmp_path / "all #1.html")
    assert re.search(r"bad\.csv.*failed", page.locator("tr").nth(1).inner_text())
    assert page.locator("a").all_inner_texts() == ["<b>#crash?", "calm"]
    page.locator("a").first.click()
    expect(page.locator(".summary")).to_contain_text("contact with 7")
    page.keyboard.press("n")
    assert page.inner_text("h1") == "<b>#crash?: heuristic"
    assert page.inner_text(".status") != "ok"


def test_the_papers_game_plays_with_two_methods_and_as_one_plan(visit, run, tmp_path):
    line = "simulate jaywalking --intent right --against certainty-equivalent --plot"
    assert run(line, tmp_path / "a.html")[0] == 0
    page = visit(tmp_path / "a.html", size=PHONE)
    assert page.locator(".caption .driver").all_inner_texts() == [
        "heuristic",
        "certainty-equivalent",
    ]
    assert "held by the gap between ego and pedestrian" in page.inner_text(".explanation")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    assert run("solve jaywalking --plot", tmp_path / "b.html")[0] == 0
    page = visit(tmp_path / "b.html")
    before = pixels(page)
    page.keyboard.press("End")
    assert (clock(page), pixels(page) != before) == (4.8, True)
