"""The built site, as a reader's browser shows it."""

import json
import re
import sys
from pathlib import Path
from urllib.parse import unquote, urldefrag

import pytest
from playwright.sync_api import expect

from docsite.book import ROOT, read_book

PAGES = [page.with_suffix(".html").as_posix() for page in read_book().pages]
NLM = "2_denoising/01_nlm.html"
PROSE = """() => {
    const copy = document.querySelector('article').cloneNode(true);
    copy.querySelectorAll('pre, code, mjx-container').forEach(element => element.remove());
    return copy.textContent;
}"""


def visit(page, base, name):
    """Open a page and typeset it. Returns a list that collects whatever goes wrong on it."""
    faults = []

    def only_the_site(route):
        if route.request.url.startswith(base):
            return route.continue_()
        faults.append(f"outside request: {route.request.url}")
        return route.abort()

    page.unroute_all()
    page.route("**/*", only_the_site)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("requestfailed", lambda request: faults.append(f"failed: {request.url}"))
    page.on("response", lambda r: r.status >= 400 and faults.append(f"{r.status}: {r.url}"))
    page.goto(base + name)
    page.evaluate(
        "async () => { await window.MathJax?.startup?.promise; await document.fonts.ready; }"
    )
    return faults


def check_page(page, base, site, name):
    faults = visit(page, base, name)
    assert not re.findall(
        r"\$|\\[a-zA-Z(\[]+|`|\{[\w:.]+\}|:[a-z]+:|\.\. \w+::|object at 0x|ForwardRef",
        page.evaluate(PROSE),
    ), name
    assert page.locator("mjx-merror, .math:not(:has(mjx-container))").count() == 0, name
    text = page.locator("article").text_content()
    assert "Traceback (most" not in text and "compiling for this machine" not in page.evaluate(
        PROSE
    )
    assert not re.search(r"^# ?\|", "\n".join(page.locator("pre").all_text_contents()), re.M), name
    source = (site / name).read_text("utf-8")
    assert len(source) < 3_000_000, name
    bare = re.sub(r"base64,[\w+/=]+", "", source)
    for private in (str(ROOT), sys.prefix, f"{Path.home()}/", "/tmp/", "site-packages"):
        assert private not in bare, (name, private)
    assert page.evaluate("[...document.images].every(i => i.naturalWidth > 0 && i.alt)"), name
    for link in set(page.evaluate("[...document.links].map(a => a.href)")):
        if link.startswith(base):
            address, anchor = urldefrag(link)
            target = site / unquote(address.removeprefix(base))
            assert target.is_file(), (name, link)
            assert not anchor or f'id="{anchor}"' in target.read_text("utf-8"), (name, link)
        else:
            assert link.startswith("https://"), (name, link)
    page.set_viewport_size({"width": 375, "height": 700})
    page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
    page.wait_for_function("document.documentElement.scrollWidth <= 375", timeout=3000)
    assert not faults, name


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_clean_and_its_sliders_work(page, base, site, name):
    check_page(page, base, site, name)
    for widget in page.locator(".patchbook-widget").all():
        picture, control = widget.locator(".frame:visible img"), widget.locator("input")
        seen = set()
        for key in ("Home", "ArrowRight", "End"):
            control.press(key)
            seen.add((picture.get_attribute("src"), widget.locator("output").text_content()))
        assert len({source for source, _ in seen}) == len({label for _, label in seen}) == 3


def test_the_generated_pages_are_clean(page, base, site):
    names = [path.relative_to(site).as_posix() for path in site.glob("api/*.html")]
    assert len(names) > 20
    for name in [*names, "genindex.html", "py-modindex.html"]:
        check_page(page, base, site, name)


def test_search_finds_a_method(page, base):
    faults = visit(page, base, "index.html")
    page.locator("input.sidebar-search").fill("nonuniform")
    page.keyboard.press("Enter")
    page.locator("#search-results").get_by_role(
        "link", name="Nonuniform exemplars", exact=True
    ).first.click()
    expect(page.locator("h1")).to_contain_text("Nonuniform exemplars")
    assert not faults


def test_a_chapter_has_maths_a_picker_solutions_a_download_and_its_api(page, base, site):
    visit(page, base, NLM)
    assert page.locator("mjx-container").count() > 20
    page.locator(".patchbook-widget button", has_text="3").click()
    expect(page.locator(".patchbook-widget output").first).to_contain_text("3: row")

    answer = page.locator("details.solution p").first
    expect(answer).to_be_hidden()
    page.locator("details.solution summary").first.click()
    expect(answer).to_be_visible()

    download = page.locator("a.download").evaluate("a => a.href").removeprefix(base)
    original = ROOT / "nbs" / Path(NLM).with_suffix(".ipynb")
    assert json.loads((site / download).read_bytes()) == json.loads(original.read_bytes())

    page.locator(".links").get_by_text("patchbook.denoising.nlm").click()
    expect(page.locator("article")).to_contain_text("10 searches a 21×21 window")


def test_the_sidebar_follows_the_book_and_both_themes_work(page, base):
    visit(page, base, "index.html")
    listed = page.locator(".sidebar-tree .toctree-l1 > a").evaluate_all(
        "all => all.map(a => a.href)"
    )
    assert listed == [base + name for name in PAGES[1:]]
    brightness = "+getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0]"
    assert page.evaluate(brightness) > 200
    page.locator(".content-icon-container .theme-toggle").click()
    assert page.evaluate(brightness) < 60
