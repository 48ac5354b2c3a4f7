"""Reads a page as a person does: by its text, its axes and its colours."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver import Chrome
from selenium.webdriver.common.by import By
from selenium.webdriver.remote.webelement import WebElement
from selenium.webdriver.support.wait import WebDriverWait

Point = tuple[float, float]
BLUE, VERMILLION, ORANGE, SKY = "#0072B2", "#D55E00", "#E69F00", "#56B4E9"


def number(label: str) -> float | None:
    """The value of a label such as 1,500 or 2×10⁹."""
    plain = label.strip().replace(",", "").replace("−", "-")
    plain = re.sub(r"^10(?=[⁻⁰¹²³⁴-⁹])", "1×10", plain).replace("×10", "e")
    try:
        return float(plain.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")))
    except ValueError:
        return None


def corners(shape: dict[str, str]) -> list[Point]:
    pairs = (corner.split(",") for corner in shape["points"].split())
    return [(float(x), float(y)) for x, y in pairs]


@dataclass
class Axis:
    """Places values by the labelled ticks alone."""

    ticks: dict[float, float]
    logarithmic: bool

    def place(self, value: float) -> float:
        if value in self.ticks:
            return self.ticks[value]
        scale: Callable[[float], float] = math.log if self.logarithmic else float
        usable = [tick for tick in self.ticks if tick > 0 or not self.logarithmic]
        low, high = min(usable), max(usable)
        fraction = (scale(value) - scale(low)) / (scale(high) - scale(low))
        return self.ticks[low] + fraction * (self.ticks[high] - self.ticks[low])


class Page:
    def __init__(self, browser: Chrome) -> None:
        self.browser = browser
        self.url = ""

    def open(self, url: str, *, folded: bool = False) -> None:
        self.url = url
        self.browser.get(url)
        if not folded:
            self.browser.execute_script(
                "for (const fold of document.querySelectorAll('details')) fold.open = true"
            )

    def find(self, selector: str) -> WebElement:
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def all(self, selector: str) -> list[dict[str, str]]:
        """The attributes and the `text` of every match, read in one instant."""
        script = """return [...document.querySelectorAll(arguments[0])].map((element) => ({
            ...Object.fromEntries([...element.attributes].map((a) => [a.name, a.value])),
            text: element.textContent }))"""
        elements: list[dict[str, str]] = self.browser.execute_script(script, selector)
        return elements

    def texts(self, selector: str) -> list[str]:
        return [element["text"].strip() for element in self.all(selector)]

    def text(self, selector: str) -> str:
        return " ".join(self.texts(selector))

    def wait_until(self, condition: Callable[[], object]) -> None:
        ignored = [StaleElementReferenceException]
        WebDriverWait(self.browser, 60, 0.05, ignored).until(lambda _: condition())

    def complaints(self) -> list[str]:
        """What the console has logged since the last call."""
        log = self.browser.execute("getLog", {"type": "browser"})["value"]
        return [entry["message"] for entry in log]

    def drawn(self, figure: str, selector: str) -> list[dict[str, str]]:
        """Within the figure's drawing for wide screens."""
        return self.all(f"#{figure} > svg {selector}")

    def names(self, figure: str, anchor: str, coordinate: str) -> dict[str, float]:
        """Where each text with this anchor stands."""
        texts = self.drawn(figure, f"text[text-anchor={anchor}]")
        return {text["text"].strip(): float(text[coordinate]) for text in texts}

    def axes(self, figure: str) -> tuple[Axis, Axis]:
        def axis(anchor: str, coordinate: str, title: str) -> Axis:
            labels = self.drawn(figure, f"text[text-anchor={anchor}]")
            places = ((number(label["text"]), float(label[coordinate])) for label in labels)
            ticks = {value: place for value, place in places if value is not None}
            titles = " ".join(text["text"].strip() for text in self.drawn(figure, f"text{title}"))
            return Axis(ticks, "log scale" in titles)

        return axis("middle", "x", ":not([transform])"), axis("end", "y", "[transform]")

    def line(self, figure: str, colour: str) -> list[Point]:
        """The corners of the longest line of this colour."""
        lines = self.drawn(figure, f'polyline[stroke="{colour}"]')
        return max((corners(line) for line in lines), key=len)

    def band(self, figure: str, colour: str) -> list[Point]:
        (band,) = self.drawn(figure, f'polygon[fill="{colour}"][fill-opacity]')
        return corners(band)
