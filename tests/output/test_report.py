import re
import shutil
from dataclasses import replace

import pytest

from twoscale.output.figures.settings import FigureSettings
from twoscale.output.report.page import write_report

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.fixture(scope="module")
def report(measured_run, awkward_name, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    problem = replace(measured_run.problem, case_names=("down", awkward_name))
    run = replace(measured_run, name=awkward_name, problem=problem, settings=awkward_name)
    write_report(run, path.parent, FigureSettings())
    return path


def words(path):
    body = path.read_text("utf-8").split("</style>")[1]
    return " ".join(re.sub(r"<[^>]*>", " ", body).split())


def test_the_answer_comes_first_and_the_rest_in_order(report):
    text = words(report)
    expected = [
        "The stiffest part found; no limits were set",
        "Mass 225 g 50.1 % of the solid plate's 450 g",
        "Deflection 0.02 mm",
        "Peak stress 50 MPa yields at 100 MPa; safety factor 2",
        "Buckling sideways 2.5 × the load at least 1",
        "Gap 10.0 % more compliant than the stiffest laminate",
        "lower part.min_width",
        "supports[0] 0; 3000 3000 600,000",
        "150 MPa at (-50; 10)",
        "Every support clamps the plate sideways",
        "Thinnest bar 2.2 mm",
        "5.0 % above that of the two-scale design",
        "Compliance 82.5 N·mm",
        "≈ 10.0 %",
        "at most 37.5 %",
        "bound 60 -20.0 %",
        "estimate 75 ± 0.15",
        "computed 82.5 +10.0 %",
        "computed 86.625 +15.5 %",
        "spans 200 × 100 mm and is 3 mm thick",
        "down 1 0; -3000 41.25",
        "The model gap, here 2.5 %",
        "Settings and versions",
    ]
    places = [text.index(phrase) for phrase in expected]
    assert places == sorted(places)
    assert "finer mesh can win" not in text and text.index("15.5 %") > text.index("The method")
    assert report.stat().st_size < 1e6


def test_a_single_step_with_a_failed_part_says_why(made_up_run, tmp_path):
    limit = replace(made_up_run.extrapolation, rate=float("nan"), uncertainty=float("inf"))
    run = replace(made_up_run, steps=made_up_run.steps[:1], extrapolation=limit)
    run = replace(run, part=None, part_error="min_width is too large")
    write_report(run, tmp_path, FigureSettings())
    text = words(tmp_path / "report.html")
    assert "There is no part The part could not be made: min_width is too large" in text
    assert "What would help" in text
    assert not re.search(r"\b(nan|inf|None|Thinnest)\b", text)


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on the PATH (Debian: chromium)")
def test_the_report_works_in_a_browser_on_its_own(report, awkward_name):
    api = pytest.importorskip("playwright.sync_api", reason="needs playwright, to drive Chromium")
    complaints, requests = [], []
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])
        page = browser.new_page(offline=True)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(report.as_uri())

        def shown():
            return page.inner_text(".readout:visible"), page.locator("#viewer svg").screenshot()

        delivered = shown()
        page.press("#step", "ArrowLeft")
        earlier = shown()
        page.click("button[data-field=gap_model]")
        assert delivered[0].startswith("Step 1 (delivered) · 20 cells")
        assert earlier[0].startswith("Step 0 · 8 cells")
        assert len({delivered[1], earlier[1], shown()[1]}) == 3
        assert page.locator("#viewer image:visible").count() == 1
        assert "gap_model per unit area" in page.inner_text(".legend:visible")

        assert page.inner_text("h1") == page.inner_text("pre") == awkward_name
        assert page.locator("#injected").count() == 0
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        page.set_viewport_size({"width": 390, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        page.evaluate("scrollTo(0, 0)")
        table = page.locator("#checks").bounding_box()
        assert page.locator("#verdict img").bounding_box()["y"] < table["y"] < 800 - table["height"]
        browser.close()
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
