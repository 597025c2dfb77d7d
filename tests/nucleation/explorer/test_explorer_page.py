"""The explorer in a real browser. Most tests share one server and one page."""

import re
import shutil
from contextlib import ExitStack
from urllib.parse import parse_qsl

import numpy as np
import pytest
from PIL import Image

import nucleation
from nucleation.explorer.scenes import Subject
from tests.support.running import serving

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed"),
]

QUIET = ("gpu", "quic", "background-networking", "component-update", "sync")
WIDE = {"width": 800, "height": 560}
NAME = "<img src=x> & co.parquet"


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    file = tmp_path_factory.mktemp("explorer") / NAME
    nucleation.simulate(seed=1).save(file)
    with serving(Subject(file)) as server, playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=["--no-first-run", *(f"--disable-{each}" for each in QUIET)],
        )
        page, faults = browser.new_page(viewport=WIDE), []
        page.set_default_timeout(240_000)  # the first pictures compile
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on(
            "request", lambda r: r.url.startswith((server.address, "data:")) or faults.append(r)
        )
        yield page, server.address, faults
        browser.close()


@pytest.fixture
def page(opened):
    page, address, faults = opened
    page.set_viewport_size(WIDE)
    visit(page, address)
    yield page
    seen, faults[:] = faults[:], []
    assert not seen


@pytest.fixture
def explore(opened, tmp_path):
    """Opens another run or cycle, on a page with a touch screen."""
    faults = []

    def open_page(result, viewport=WIDE):
        result.save(tmp_path / "saved")
        server = stack.enter_context(serving(Subject(tmp_path / "saved")))
        page = opened[0].context.browser.new_page(viewport=viewport, has_touch=True)
        stack.callback(page.close)
        page.set_default_timeout(240_000)
        page.on("pageerror", faults.append)
        visit(page, server.address)
        return page

    with ExitStack() as stack:
        yield open_page
    assert not faults


def visit(page, address):
    page.goto("about:blank")
    page.goto(address)
    return drawn(page)


def drawn(page):
    finished = "document.querySelector('#map[aria-busy=false]')?.toDataURL()"
    return page.wait_for_function(f"() => {finished}").json_value()


def view(page):
    return dict(parse_qsl(page.evaluate("location.hash.slice(1)")))


def plates(page):
    drawn(page)
    return int(page.inner_text("#status").split(": ")[1].split()[0].replace(",", ""))


def enter(page, name, value):
    page.fill(f"[name={name}]", value)
    page.press(f"[name={name}]", "Tab")
    return drawn(page)


def test_it_loads_with_a_legend_and_a_name_that_stays_text(page, tmp_path):
    assert page.inner_text("#name") == NAME and page.is_hidden("#error")
    assert "horizontal" in page.inner_text("#legend") and plates(page) > 1000
    with page.expect_download() as download:
        page.click("#save")
    red, _, blue, _ = np.array(Image.open(download.value.path()), int).T
    assert (red > blue + 50).mean() > 0.05 and (blue > red + 50).mean() > 0.05
    page.click("#journal")
    page.wait_for_selector("dialog[open]")
    assert "nucleation run --model B" in page.inner_text("#commands")


def test_mouse_and_keys_zoom_a_billionfold_and_the_address_holds_the_view(page):
    page.mouse.move(300, 200)
    page.mouse.down()
    page.mouse.move(260, 230)
    page.mouse.up()
    drawn(page)
    assert float(view(page)["x"]) > 0.55 and float(view(page)["y"]) > 0.55
    page.focus("#map")
    for key in "++++", ["ArrowLeft"]:
        for each in key:
            page.keyboard.press(each)
    near = drawn(page)
    assert view(page)["zoom"] == "16" and "F⁻¹" in page.inner_text("#legend")
    assert enter(page, "gamma", "0.8") != near
    near = drawn(page)
    assert visit(page, page.evaluate("location.href")) == near
    assert page.input_value("[name=gamma]") == "0.8"
    page.mouse.move(300, 200)
    for _ in range(20):
        page.mouse.wheel(0, -400)
    page.wait_for_url("**zoom=1000000000")
    assert drawn(page) != near and page.is_hidden("#error")


def test_a_click_shows_the_plate(page):
    page.select_option("[name=model]", "cooling")
    drawn(page)
    page.click("#map", position={"x": 130, "y": 200})
    row = dict(line.split("\t") for line in page.inner_text("#row table").splitlines())
    plate = nucleation.simulate(model="cooling", seed=1).plate(int(row["rectangle"]))
    x, y = map(float, page.inner_text("#point .note").removeprefix("at ").split(","))
    assert 0 < x - plate["x"] < plate["width"] and 0 < y - plate["y"] < plate["height"]
    assert f"({plate['generation'] - 1})" in page.inner_text("#ancestors")
    gradient = np.array(page.inner_text("#gradient").split(), float).reshape(2, 2)
    assert np.linalg.det(gradient) == pytest.approx(1, abs=1e-4)
    assert page.is_visible("#avalanche")


def test_time_slides_and_plays(page):
    everything, last = plates(page), drawn(page)
    page.press("#time", "Home")
    assert plates(page) == 0
    page.fill("#time", "50")
    assert 0 < plates(page) < everything and drawn(page) != last and "time" in view(page)
    assert page.locator("#activity .past").count() == 50
    page.fill("#time", "92")
    drawn(page)
    page.click("#play")
    page.wait_for_selector("#moment:text('all times')")
    page.wait_for_selector("#play:text('Play')")
    assert plates(page) == everything


def test_a_mistake_shows_in_place_until_it_is_mended(page):
    before = drawn(page)
    enter(page, "delta", "7")
    assert "delta must be" in page.inner_text("#error").lower()
    assert enter(page, "delta", "0.2") != before and page.is_hidden("#error")


def test_an_emptied_field_is_a_mistake_and_not_its_first_value(page):
    first = drawn(page)
    thick = enter(page, "delta", "0.2")
    assert enter(page, "delta", "") == thick != first
    assert "delta has no value" in page.inner_text("#error").lower()
    assert page.get_attribute("[name=delta]", "aria-invalid") == "true"
    page.click("#error button")
    assert drawn(page) == first and page.is_hidden("#error")
    assert page.input_value("[name=delta]") and not page.locator("[aria-invalid]").count()


def test_a_bad_value_in_an_address_shows_its_field(page, opened):
    first = drawn(page)
    visit(page, opened[1] + "#grains=0&trigger=much&time=-1&colour=red")
    for name in "grains", "trigger", "colour":
        assert page.is_visible(f"[name={name}][aria-invalid=true]")
    enter(page, "grains", "2")
    assert page.locator("[aria-invalid]").count() == 2
    for name in "trigger", "time", "colour":
        page.click(f"text=Reset {name}")
        drawn(page)
    assert drawn(page) == first and page.is_hidden("#error") and page.is_hidden("[name=grains]")


def test_a_section_of_an_alloy_moves_in_a_narrow_window(page):
    page.set_viewport_size({"width": 340, "height": 640})
    enter(page, "delta", "0.2")
    page.select_option("[name=alloy]", "NiTi")
    middle = drawn(page)
    page.fill("[name=section]", "0.25")
    assert drawn(page) != middle and page.inner_text("#plane") == "at x₃ = 0.25"
    page.press("#map", "Enter")
    assert "variant" in page.inner_text("#row")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340


def test_another_alloy_keeps_a_cycle_s_grains_and_load_or_says_so(explore):
    loop = nucleation.cycle(habits="NiTi", grains=20, load=100, delta=0.3, min_length=0.3, seed=1)
    page = explore(loop)
    page.select_option("[name=alloy]", "CuAlNi")
    drawn(page)
    page.click("#journal")
    page.wait_for_selector("dialog[open]")
    assert "--grains 20 " in page.inner_text("#commands")
    assert f"--stress {loop.run.parameters['stress']} " in page.inner_text("#commands")
    assert page.inner_text("#commands").endswith(f"--out {page.inner_text('#figure')}")
    assert "grain boundary" in page.inner_text("#legend") and page.is_hidden("#changes")
    page.click("text=Close")
    page.select_option("[name=alloy]", "3")
    drawn(page)
    assert "the stress" in page.inner_text("#changes")


def test_a_click_on_a_line_selects_it(explore):
    run = nucleation.simulate(delta=0, max_events=1, seed=1)
    page, line = explore(run), run.events.row(0)
    box = page.locator("#map").bounding_box()
    scale = min(box["width"], box["height"]) / 1.04
    x = box["width"] / 2 + scale * (line["x"] + line["width"] / 2 - 0.5)
    y = box["height"] / 2 - scale * (line["y"] + line["height"] / 2 - 0.5)
    for miss, heading in (2, "Plate"), (8, "Austenite"):
        page.click("#map", position={"x": x + miss, "y": y + miss})
        assert page.inner_text("#point h2").startswith(heading)
    page.tap("#map", position={"x": x + 8, "y": y + 8})
    assert page.inner_text("#point h2") == "Plate"


@pytest.mark.parametrize("width", [600, 800])
def test_a_tapped_plate_is_on_the_screen_until_a_finger_clears_it(explore, width):
    page = explore(nucleation.simulate(seed=1), {"width": width, "height": 600})
    plain = drawn(page)
    for clear in lambda: page.tap("#clear"), lambda: page.tap("#map", position={"x": 2, "y": 2}):
        page.tap("#map")
        assert not re.search(r"\.0*[1-9]\d{6}", page.inner_text("#row"))
        for part in "#point h2", "#gradient", "#map":
            box = page.locator(part).bounding_box()
            assert 0 <= box["y"] < box["y"] + box["height"] <= 600
        assert drawn(page) != plain
        clear()
        assert drawn(page) == plain and page.is_hidden("#point") and page.is_hidden("#error")


def test_the_saved_picture_is_sharp_and_has_no_outline(page):
    def saved(action):
        with page.expect_download() as download:
            page.evaluate(action)
        return np.array(Image.open(download.value.path()))

    at_once = saved("for (const id of ['in', 'save']) document.getElementById(id).click()")
    drawn(page)
    save = "document.getElementById('save').click()"
    np.testing.assert_array_equal(saved(save), at_once)
    page.click("#map")
    page.wait_for_selector("#row")
    np.testing.assert_array_equal(saved(save), at_once)


@pytest.mark.parametrize("keys", ["", "++"])
def test_the_section_s_axis_changes_in_a_long_box(explore, keys):
    page = explore(nucleation.simulate(habits="NiTi", width=20, delta=0.3, seed=1, min_length=1))
    for key in keys:
        page.press("#map", key)
    lengthwise = drawn(page)
    page.select_option("[name=normal]", "x")
    assert drawn(page) != lengthwise and page.is_hidden("#error")
    assert page.inner_text("#plane") == "at x₁ = 10" and view(page)["x"] == "0.5"


def test_the_legend_has_the_blended_twins(page):
    page.select_option("[name=colour]", "twins")
    drawn(page)
    legend = page.inner_text("#legend")
    assert "with finer twins" in legend and "unresolved" in legend and "grain" not in legend


def test_it_says_what_is_compiled_ahead_until_that_is_over(page, opened):
    assert page.is_hidden("#ahead")
    state = {"compiling": "twins", "over": False}
    page.route("**/ahead", lambda route: route.fulfill(json=state))
    try:
        visit(page, opened[1])
        page.wait_for_selector("#ahead:text('Compiling ahead: twins.')")
        state.update(compiling="", over=True)
        page.wait_for_selector("#ahead", state="hidden")
    finally:
        page.unroute("**/ahead")
