"""Opening a report in headless Chromium, and listing what is wrong with it."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

DESKTOP, PHONE = 1200, 375

_FAULTS = """() => {
  const faults = [];
  const fold = unfold();
  if (document.documentElement.scrollWidth > window.innerWidth)
    faults.push("page scrolls sideways");
  for (const figure of document.querySelectorAll("figure")) {
    if (!figure.querySelector("figcaption").textContent.trim())
      faults.push(`${figure.id}: no caption`);
    for (const chart of figure.querySelectorAll(".chart")) {
      const svg = chart.querySelector("svg");
      if (!svg?.querySelector(".role-mark > *")) { faults.push(`${figure.id}: empty`); continue; }
      const frame = svg.getBoundingClientRect();
      for (const text of svg.querySelectorAll("text")) {
        const box = text.getBoundingClientRect();
        if (!box.width || text.getAttribute("opacity") === "0") continue;
        const outside = box.left < frame.left - 2 || box.right > frame.right + 2
          || box.top < frame.top - 2 || box.bottom > frame.bottom + 2;
        if (outside || text.textContent.endsWith("…"))
          faults.push(`${figure.id}: clipped ${text.textContent}`);
      }
    }
  }
  fold();
  return faults;
}"""


@contextmanager
def opened(path, width=DESKTOP):
    """Yield the drawn page and the list of its faults, which grows as the page is used."""
    names = ("chromium", "chromium-browser", "google-chrome")
    program = os.environ.get("TRENDSPOT_CHROMIUM") or next(
        filter(None, map(shutil.which, names)), None
    )
    if program is None:
        pytest.skip("needs Chromium on the PATH, or TRENDSPOT_CHROMIUM")
    address = Path(path).absolute().as_uri()
    faults = []

    def on_console(message):
        if message.type in ("error", "warning"):
            faults.append(f"console: {message.text}")

    def on_request(request):
        if not request.url.startswith(("file:", "data:")):
            faults.append(f"request: {request.url}")

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        page = browser.new_context(
            viewport={"width": width, "height": 900}, offline=True
        ).new_page()
        page.on("console", on_console)
        page.on("request", on_request)
        page.on("pageerror", lambda error: faults.append(f"script: {error}"))
        page.on("dialog", lambda dialog: (faults.append("a script ran"), dialog.dismiss()))
        page.goto(address)
        if page.locator(".chart").count():
            page.wait_for_selector("body[data-drawn]", state="attached", timeout=120_000)
        faults += page.evaluate(_FAULTS)
        yield page, faults
        browser.close()


def report_faults(path):
    """Console messages, network requests, empty charts and clipped labels, at both widths."""
    found = []
    for width in (DESKTOP, PHONE):
        with opened(path, width) as (_, faults):
            found += [f"{width} px: {fault}" for fault in faults]
    return found
