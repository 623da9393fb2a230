"""The page, driven in a real Chromium."""

import json
import shutil

import pytest

from contingency_planner.drawing.page.reels import drive_reel
from contingency_planner.drawing.page.writing import write_drives
from contingency_planner.recordings.street import script
from support import drive

playwright = pytest.importorskip("playwright.sync_api", reason="needs ./run extras browser")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = [
    pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium: sudo apt install chromium"),
    pytest.mark.xdist_group("browser"),
]
HOSTILE = "</script><img src=x onerror=alert(1)> $title “ü”"


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as own:
        yield own.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])


@pytest.fixture
def visit(browser):
    """With no network. Any error, and any request for another file, fails the test."""
    context, faults = browser.new_context(offline=True), []

    def opened(path, width=1280, anchor=""):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("request", lambda own: ".html" in own.url or faults.append(own.url))
        page.goto(path.as_uri() + anchor)
        page.wait_for_selector(".status:not(:empty), table, img")
        return page

    yield opened
    context.close()
    assert faults == []


@pytest.fixture(scope="module")
def braking(tmp_path_factory):
    """A walker with a hostile id crosses ahead."""
    walker = script(HOSTILE, "pedestrian", (0, 38, -5), (10, 38, 7))
    done = drive(walker, seconds=4)
    write_drives([drive_reel(done)], path := tmp_path_factory.mktemp("page") / "a.html")
    return done, path


def pixels(page):
    return page.evaluate("document.querySelector('.scene').toDataURL()")


def test_it_steps_plays_and_says_why_it_braked(visit, braking):
    done, page = braking[0], visit(braking[1])
    for key in ("ArrowRight", "Shift+ArrowRight", "ArrowLeft"):
        page.keyboard.press(key)
    assert page.inner_text("#clock") == "1.0 s"
    assert page.inner_text(".explanation") == done.cycles[10].plan.explanation
    page.keyboard.press("Home")
    page.click("#brake")
    index, speeds = int(page.input_value("#time")), [c.observation.ego.speed for c in done.cycles]
    assert speeds[index] - speeds[index + 1] > 0.045 > speeds[index - 1] - speeds[index] - 0.01
    assert page.inner_text(".explanation").startswith(f"slowing for {HOSTILE}, under its intent")
    assert {own.plan.status for own in done.cycles} == {"ok"}
    assert page.is_disabled("#fault")
    page.keyboard.press(" ")
    playwright.expect(page.locator("#clock")).to_have_text("4.0 s", timeout=30_000)
    assert (page.inner_text("#play"), page.locator("img").count()) == ("Play", 0)


def test_clicks_isolate_a_branch_show_intents_and_move_the_view(visit, braking):
    cycle = next(own for own in braking[0].cycles if len(own.plan.branches) > 1)
    page = visit(braking[1], anchor=f"#t={cycle.observation.time}")
    seen = [pixels(page)]
    assert page.locator(".branches span").all_inner_texts() == list(cycle.plan.belief)
    page.locator(".branches button").nth(1).click()
    assert (
        page.locator("[aria-pressed=true] span").inner_text() == cycle.plan.branches[1].hypothesis
    )
    seen.append(pixels(page))
    x, y = page.evaluate(
        "(({scene: s}) => s.onScreen(pointsOf(s.reel, s.frame.agents[0].at)[0]))(player.columns[0])"
    )
    page.click(".scene", position={"x": x, "y": y})
    likely = [own.intent for own in cycle.plan.forecasts if own.probability >= 0.001]
    assert page.locator(".intents span").all_inner_texts() == likely
    seen.append(pixels(page))
    page.click(".nearer")
    seen.append(pixels(page))
    page.drag_and_drop(".scene", ".scene", target_position={"x": 50, "y": 50})
    assert len({*seen, pixels(page)}) == 5
    page.click(".follow")
    assert pixels(page) == seen[-1]


@pytest.mark.parametrize("width", [360, 1280])
def test_two_methods_share_a_time_line_and_fit_the_screen(visit, run, tmp_path, width):
    line = "simulate jaywalking --intent right --against certainty-equivalent --plot"
    assert run(line, tmp_path / "a.html")[0] == 0
    page = visit(tmp_path / "a.html", width)
    first, second = page.locator(".summary").all_inner_texts()
    assert ("heuristic" in first, "certainty-equivalent" in second) == (True, True)
    assert "held by the gap between ego and pedestrian" in page.inner_text(".explanation")
    assert page.evaluate("document.documentElement.scrollWidth") == width


def test_many_cases_give_a_table_that_leads_to_each_worst_first(visit, run, tmp_path):
    rows = ["case_id,track_id,timestamp_ms,agent_type,x,y"]
    for case, place in [("calm", "30,9"), ("<b>#crash?", "4.6,0")]:
        for step in range(6):
            rows += [
                f"{case},ego,{200 * step},car,{2 * step},0",
                f"{case},7,{200 * step},car,{place}",
            ]
    (tmp_path / "a.csv").write_text("\n".join(rows))
    _, printed, _ = run("replay --json", tmp_path / "a.csv", "--plot", tmp_path / "all #1.html")
    assert [json.loads(own)["outcome"] for own in printed.splitlines()] == ["ok", "collision"]
    page = visit(tmp_path / "all #1.html")
    assert page.locator("a").all_inner_texts() == ["<b>#crash?", "calm"]
    page.locator("a").first.click()
    playwright.expect(page.locator(".summary")).to_contain_text("contact with 7")
    page.click("#fault")
    assert (page.inner_text("h1"), page.inner_text(".status") != "ok") == ("<b>#crash?", True)


def test_one_plan_unfolds(visit, run, tmp_path):
    assert run("solve overtaking --plot", tmp_path / "a.html")[0] == 0
    page = visit(tmp_path / "a.html")
    before = pixels(page)
    page.keyboard.press("End")
    assert (page.inner_text("#clock"), pixels(page) != before) == ("4.8 s", True)
