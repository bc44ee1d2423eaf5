"""The guide without a browser, worked through the widgets that a user could see."""

import html
import re

import ipywidgets as widgets

import rebar_nb as rb
from tests.helpers import study, table


def every_widget(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from every_widget(child)


def visible(widget):
    if not {"rebar-hidden", "rebar-style"} & set(widget._dom_classes):
        yield widget
        for child in getattr(widget, "children", ()):
            yield from visible(child)


def plain(markup):
    inline = re.sub(r"</?(b|strong|span)\b[^>]*>", "", markup)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", inline)).split())


class Analyst:
    def __init__(self, source=None):
        self.guide = rb.guide(source)
        self.wait()

    def wait(self):
        self.guide._worker.wait()

    @property
    def study(self):
        return self.guide.study

    @property
    def text(self):
        return plain(" ".join(w.value for w in visible(self.guide) if isinstance(w, widgets.HTML)))

    @property
    def problem(self):
        boxes = [w.value for w in visible(self.guide) if isinstance(w, widgets.HTML)]
        found = re.search(r'rebar-problem" role="alert">(.*?)</div>', " ".join(boxes), re.DOTALL)
        return plain(found[1]) if found else ""

    @property
    def code(self):
        self.unfold()
        (box,) = (w for w in visible(self.guide) if "rebar-code" in w._dom_classes)
        return html.unescape(re.sub(r"</?pre[^>]*>", "", box.value)).strip()

    @property
    def finished(self):
        return [tab.description[3:-2] for tab in self.guide._tabs if tab.description[-1] in "✓⚠"]

    def labeled(self, label, within=None, kind=widgets.ValueWidget):
        shown = visible(within or self.guide)
        return [w for w in shown if isinstance(w, kind) and plain(w.description) == label]

    def control(self, label):
        self.unfold()
        (control,) = self.labeled(label)
        return control

    def unfold(self):
        for button in list(visible(self.guide)):
            if isinstance(button, widgets.Button) and button.description.startswith("▸"):
                button.click()

    def go(self, title):
        next(tab for tab in self.guide._tabs if title in tab.description).click()

    def click(self, name, within=None):
        (button,) = self.labeled(name, within, widgets.Button)
        assert not button.disabled
        button.click()

    def press(self, name):
        self.click(name)
        self.wait()

    def picker(self, label):
        search = self.control(label)
        return next(w for w in visible(self.guide) if search in getattr(w, "children", ()))

    def fill(self, answers):
        """A list ticks those columns alone, and a word is typed or chosen."""
        for label, value in answers.items():
            control = self.control(label)
            if isinstance(value, list):
                picker = self.picker(label)
                self.click("Clear", picker)
                for name in value:
                    control.value = name
                    (box,) = self.labeled(name, picker, widgets.Checkbox)
                    box.value = True
                control.value = ""
            else:
                control.value = value

    def attempt(self, title, answers=None):
        self.go(title)
        self.fill(answers or {})
        self.press(self.guide._run.description)

    def run(self, title, answers=None):
        self.attempt(title, answers)
        if title == "Estimate":
            self.press("Yes, estimate again" if "Outcomes opened" in self.text else "Yes, open the outcomes")
        assert self.problem == ""
        assert title in self.finished


def matched(frame=None, **roles):
    """An analyst whose study has pairs on `a` and `b`."""
    made = study(table() if frame is None else frame, **roles)
    made.match(on=["a", "b"], controls=1)
    return Analyst(made)
