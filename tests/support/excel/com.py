"""How Windows hands out Excel's objects: by proxy, at one round trip for each use."""

import inspect
from types import SimpleNamespace


class Refusal(Exception):
    """Excel will not do it. Each system's proxy raises its own error in place of this."""


class Thing:
    """One of Excel's objects. It takes only the properties that its class names."""

    def __setattr__(self, name, value):
        if name[0].isupper() and not hasattr(type(self), name):
            raise TypeError(f"the stand-in's {type(self).__name__} has no {name}")
        object.__setattr__(self, name, value)


def thing(**properties):
    return type("Part", (Thing,), properties)()


class Items(Thing):
    """A collection, by number from 1 or by name."""

    def __init__(self, items):
        self.items = items

    @property
    def Count(self):
        return len(self.items)

    def Item(self, key):
        for number, item in enumerate(self.items, 1):
            if key == number or (isinstance(key, str) and key.lower() == item.Name.lower()):
                return item
        raise Refusal(f"There is no {key}.")

    __call__ = Item


class Proxy:
    """Counts each property that is read or set, each call, and each step through a collection."""

    def __init__(self, inner, app, error):
        vars(self).update(inner=inner, app=app, error=error)

    def _trip(self, name, work, *arguments, **named):
        def bare(value):
            return value.inner if isinstance(value, Proxy) else value

        try:
            self.app.count(name)
            result = work(*map(bare, arguments), **{k: bare(v) for k, v in named.items()})
        except Refusal as refusal:
            details = (0, "Microsoft Excel", str(refusal), None, 0, -2146827284)
            raise self.error(-2147352567, "Exception occurred.", details, None) from None
        return Proxy(result, self.app, self.error) if isinstance(result, Thing) else result

    def __getattr__(self, name):
        if name == "_oleobj_":  # xlwings asks in this way whether a chart has an axis
            return SimpleNamespace(
                GetIDsOfNames=lambda *_: 0, Invoke=lambda *_: self._trip("HasAxis", lambda: True)
            )
        if not name[0].isupper():
            raise AttributeError(name)
        if inspect.isfunction(getattr(type(self.inner), name, None)):
            return lambda *a, **k: self._trip(name, getattr(self.inner, name), *a, **k)
        return self._trip(name, getattr, self.inner, name)

    def __setattr__(self, name, value):
        self._trip(f"{name}=", setattr, self.inner, name, value)

    def __call__(self, *arguments):
        return self._trip("Item", self.inner, *arguments)

    def __iter__(self):
        for item in self._trip("_NewEnum", list, self.inner.items):
            yield self._trip("Next", lambda found: found, item)
        self.app.count("Next")
