"""The report's 3D view in Chromium, and its message where there is no WebGL."""

import base64
import io
import shutil
from pathlib import Path

import numpy as np
import pytest
from harness import DATA, box, run, vsph
from PIL import Image
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

# An orange ball under water, which only a cut shows; and a grey post that stands out of it.
POOL = {
    "dimensions": 3,
    "spacing": 0.02,
    "steps": 0,
    "regions": [{**box([0, 0, 0], [0.6, 0.4, 0.24]), "pressure": "zero"}],
    "walls": [
        {**box([0, 0, 0], [0.6, 0.4, 0.4]), "container": True},
        {"sphere": {"center": [0.2, 0.2, 0.12], "radius": 0.07}, "floating": {"density": 1000}},
        box([0.4, 0.04, 0], [0.5, 0.1, 0.2]),
        box([0.05, 0.02, 0.25], [0.35, 0.04, 0.38]),
    ],
}


class Page:
    def __init__(self, has_webgl):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        flags = ["--headless", "--no-sandbox", "--disable-dev-shm-usage", "--window-size=1300,1000"]
        flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        flags += ["--enable-unsafe-swiftshader"] if has_webgl else ["--disable-3d-apis"]
        for flag in flags:
            options.add_argument(flag)
        self.browser = webdriver.Chrome(
            options=options, service=Service(shutil.which("chromedriver"))
        )

    def open(self, path):
        self.browser.get("about:blank")
        self.browser.get(Path(path).resolve().as_uri())
        return self

    def find(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def errors(self):
        return [entry for entry in self.browser.get_log("browser") if entry["level"] == "SEVERE"]

    def set(self, label, **members):
        script = """Object.assign(arguments[0], arguments[1]);
            for (const kind of ["input", "change"]) arguments[0].dispatchEvent(new Event(kind));"""
        control = self.browser.find_element(By.CSS_SELECTOR, f'[aria-label="{label}"]')
        self.browser.execute_script(script, control, members)

    def picture(self):
        assert self.errors() == []
        url = self.browser.execute_script(
            "return arguments[0].toDataURL()", *self.find("canvas.flow")
        )
        image = Image.open(io.BytesIO(base64.b64decode(url.split(",")[1])))
        return np.asarray(image.convert("RGB"), dtype=int)[:-90]


@pytest.fixture(scope="module")
def page():
    opened = Page(has_webgl=True)
    yield opened
    opened.browser.quit()


def water_in(picture):
    red, green, blue = np.moveaxis(picture, -1, 0)
    return (red - green > 20) & (blue - green > 20)


def orange_in(picture):
    return picture[..., 0] - picture[..., 2] > 70


def test_the_water_is_lit_hidden_behind_walls_and_cut(page):
    run(POOL)
    whole = page.open("out/report.html").picture()
    assert len(np.unique(whole[water_in(whole)], axis=0)) > 50  # though all have one pressure
    page.set("see through walls", checked=True)
    assert water_in(page.picture()).sum() > water_in(whole).sum() + 5000
    page.set("see through walls", checked=False)
    page.set("Cutting plane", value="y")
    cut = page.picture()
    assert orange_in(whole).sum() < 100 and orange_in(cut).sum() > 10_000
    drag = webdriver.ActionChains(page.browser).drag_and_drop_by_offset(
        *page.find("canvas"), 150, 0
    )
    drag.pause(0.6).perform()
    assert (water_in(page.picture()) != water_in(cut)).mean() > 0.02


def test_a_lost_context_is_replaced(page):
    run(POOL)
    page.open("out/report.html").set("Cutting plane", value="y")
    cut = page.picture()
    page.set("Cutting plane", value="none")
    page.browser.execute_script("""const { clear } = WebGL2RenderingContext.prototype;
        WebGL2RenderingContext.prototype.clear = function () {
            WebGL2RenderingContext.prototype.clear = clear;
            this.getExtension("WEBGL_lose_context").loseContext();
        };""")
    page.set("Cutting plane", value="y")
    assert (page.picture() == cut).all()


def test_without_webgl_a_message_replaces_the_picture():
    run(POOL, settings={"steps": 2})
    page = Page(has_webgl=False)
    with page.browser:
        page.open("out/report.html")
        assert page.errors() == [] and page.find("canvas, .controls") == []
        assert any("no WebGL 2" in notice.text for notice in page.find(".notice"))
        assert len(page.find("figure svg")) >= 4 and page.find("table")


def test_a_scene_in_map_coordinates_with_y_up_looks_the_same(page):
    def placed(point):
        return [4e6 + point[1], 100 + point[2], 5e5 + point[0]]

    def moved(shape):
        if "sphere" in shape:
            return shape | {
                "sphere": shape["sphere"] | {"center": placed(shape["sphere"]["center"])}
            }
        return shape | box(placed(shape["box"]["min"]), placed(shape["box"]["max"]))

    run(POOL, "near")
    far = {key: [moved(shape) for shape in POOL[key]] for key in ("regions", "walls")}
    run(POOL | far | {"gravity": [0, -9.81, 0]}, "far")
    first, second = (page.open(f"{name}/report.html").picture() for name in ("near", "far"))
    assert water_in(first).mean() > 0.1 and (abs(first - second).max(axis=-1) > 40).mean() < 0.02


def test_results_that_do_not_number_their_walls_are_drawn(page):
    shutil.copytree(DATA / "release_0.5/3d_vessel/stored", "out")
    vsph("report", "out")
    picture = page.open("out/report.html").picture()
    assert (np.ptp(picture, axis=-1) > 40).mean() > 0.05  # water
    assert ((np.ptp(picture, axis=-1) < 15) & (picture.max(axis=-1) < 250)).mean() > 0.02  # wall
