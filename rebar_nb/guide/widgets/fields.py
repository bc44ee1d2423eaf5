"""Controls that each hold the value of one key of a step. `None` means that the key is not given."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import ipywidgets as widgets

from rebar_nb.data.names import find_column
from rebar_nb.errors import RebarError
from rebar_nb.guide.display import labels, markup
from rebar_nb.guide.widgets import elements

Options = Mapping[Any, str] | Iterable[str]  # Values with their captions, or values that are their own.


class Field(ABC):
    def __init__(self, key: str, controls: list[Any], hint: str) -> None:
        self.key = key
        self.on_change: Callable[[], None] = lambda: None
        hints = [elements.html("hint", markup.render("hint", text=hint))] if hint else []
        self.widget = elements.box("field", [*controls, *hints])

    @abstractmethod
    def get(self) -> Any: ...

    @abstractmethod
    def set(self, value: Any) -> None: ...

    @property
    def shown(self) -> bool:
        return elements.is_shown(self.widget)

    def show(self, visible: bool) -> None:
        elements.show(self.widget, visible)


class Single(Field):
    """A field with one control, which `description` names for screen readers."""

    def __init__(self, key: str, control: Any, hint: str, label: str | None) -> None:
        super().__init__(key, [control], hint)
        self.control = control
        self.relabel(label or labels.FIELDS[key])
        control.observe(lambda _: self.on_change(), "value")

    def relabel(self, label: str) -> None:
        self.control.description_allow_html = True
        self.control.description = markup.as_label(label)


class Text(Single):
    def __init__(
        self, key: str, placeholder: str = "", hint: str = "", label: str | None = None, rows: int = 1
    ) -> None:
        control = widgets.Text() if rows == 1 else widgets.Textarea(rows=rows)
        control.placeholder = placeholder or control.placeholder
        super().__init__(key, control, hint, label)
        self._given: tuple[str, Any] = ("", None)  # A value set from a study comes back exactly as it was.

    def get(self) -> Any:
        text = self.control.value
        if text == self._given[0]:
            return self._given[1]
        return self.parse(text.strip()) if text.strip() else None

    def set(self, value: Any) -> None:
        self._given = ("" if value is None else self.spell(value), value)
        self.control.value = self._given[0]

    def parse(self, text: str) -> Any:
        return text

    def spell(self, value: Any) -> str:
        return str(value)


class Number(Text):
    """Blank for the default. Anything but a number is passed on, for the study to refuse in its own words."""

    def parse(self, text: str) -> Any:
        for kind in (int, float):
            with suppress(ValueError):
                return kind(text)
        return text

    def spell(self, value: Any) -> str:
        return str(value).removesuffix(".0")


class Money(Number):
    def parse(self, text: str) -> Any:
        dollars = re.fullmatch(r"\$? ?((\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d+)?)", text)
        return super().parse(dollars[1].replace(",", "") if dollars else text)


class ValueList(Number):
    """Numbers or words between commas, or between semicolons if there are any."""

    def parse(self, text: str) -> Any:
        items = filter(None, map(str.strip, text.split(";" if ";" in text else ",")))
        return [Number.parse(self, item) if re.fullmatch(r"-?[\d.]+", item) else item for item in items]

    def spell(self, value: Any) -> str:
        items = [str(item) for item in (value if isinstance(value, list) else [value])]
        return "; ".join(items) + ";" if any("," in item for item in items) else ", ".join(items)


class MissingValues(ValueList):
    """Also takes "score = 0", which is for that column alone."""

    def parse(self, text: str) -> Any:
        return list(map(self._for_one_column, super().parse(text)))

    def _for_one_column(self, item: Any) -> Any:
        found = re.fullmatch(r"(.*\S) += +(-?[\d.]+)", str(item))
        return {found[1]: [Number.parse(self, found[2])]} if found else item

    def spell(self, value: Any) -> str:
        items = [item for item in value if not isinstance(item, dict)]
        for table in (item for item in value if isinstance(item, dict)):
            items += [f"{name} = {number}" for name, numbers in table.items() for number in numbers]
        return super().spell(items)


class Tick(Single):
    def __init__(self, key: str, hint: str = "", label: str | None = None) -> None:
        super().__init__(key, widgets.Checkbox(indent=False), hint, label)

    def get(self) -> Any:
        return self.control.value or None

    def set(self, value: Any) -> None:
        self.control.value = bool(value)


class Choice(Single):
    """One of several. Without `blank` or `default`, the first stands for "not given"."""

    def __init__(
        self,
        key: str,
        options: Options = (),
        blank: str | None = None,
        hint: str = "",
        label: str | None = None,
        default: str | None = None,
    ) -> None:
        super().__init__(key, widgets.Dropdown(), hint, label)
        self._blank, self._default = blank, default
        self._captions: dict[Any, str] = {}
        self.offer(options)

    def offer(self, options: Options) -> None:
        captions = ({} if self._blank is None else {None: self._blank}) | captioned(options)
        if captions != self._captions:
            self._fill(captions, self.control.value)

    def get(self) -> Any:
        if self._default is not None:
            return None if self.control.value == self._default else self.control.value
        is_default = self._blank is None and self.key in labels.FIELDS and self.control.index == 0
        return None if is_default else self.control.value

    def set(self, value: Any) -> None:
        value = as_offered(self._default if value is None else value, self._captions)
        if value is not None and value not in self._captions:
            self._fill(self._captions | {value: str(value)}, value)
        self._select(value)

    def _fill(self, captions: dict[Any, str], value: Any) -> None:
        self._captions = captions
        self.control.options = [(caption, option) for option, caption in captions.items()]
        self._select(value)

    def _select(self, value: Any) -> None:
        options = list(self._captions)
        self.control.index = options.index(value) if value in options else 0 if options else None


class Pairs(Field):
    """A value for each of some columns, edited one column at a time."""

    def __init__(self, key: str, editor: Text | Choice, hint: str = "", each: str = "outcome") -> None:
        self.editor = editor
        self._title = labels.FIELDS[key]
        self._column = Choice("column", label=f"{self._title}: {each}")
        self._summary = elements.html("hint")
        super().__init__(key, [self._column.widget, editor.widget, self._summary], hint)
        self._names: list[str] = []
        self._pairs: dict[str, Any] = {}
        self._moving = False
        self._column.on_change = self._move
        editor.on_change = self._edit

    def offer(self, names: Iterable[str]) -> None:
        self._names = list(names)
        self._pairs = {name: value for name, value in self._pairs.items() if name in self._names}
        self._column.offer(self._names)
        self._column.show(len(self._names) > 1)
        self._move()

    def get(self) -> Any:
        return dict(self._pairs) or None

    def set(self, value: Any) -> None:
        named = {as_offered(name, self._names): item for name, item in (value or {}).items()}
        self._pairs = {name: item for name, item in named.items() if name in self._names}
        self._move()

    def _move(self) -> None:
        name, several = self._column.get(), len(self._names) > 1
        self._moving = True
        self.editor.relabel(f"{self._title} for {name}" if several else self._title)
        self.editor.set(self._pairs.get(name))
        self._moving = False
        self._summarize()

    def _edit(self) -> None:
        if self._moving or (name := self._column.get()) is None:
            return
        if (value := self.editor.get()) is None:
            self._pairs.pop(name, None)
        else:
            self._pairs[name] = value
        self._summarize()
        self.on_change()

    def _summarize(self) -> None:
        text = "; ".join(f"{name} → {value}" for name, value in self._pairs.items())
        self._summary.value = markup.render("hint", text=text if len(self._names) > 1 else "")


def captioned(options: Options) -> dict[Any, str]:
    return dict(options) if isinstance(options, Mapping) else {option: option for option in options}


def as_offered(value: Any, options: Iterable[Any]) -> Any:
    """Code may spell a column loosely."""
    if isinstance(value, str):
        with suppress(RebarError):
            return find_column(value, [option for option in options if isinstance(option, str)], "")
    return value
