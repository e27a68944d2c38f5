"""The report's methods on your own lists, pandas or xarray objects, with no `Run`.

Each module is imported on first use, so `wppkit.methods.census.whipple` needs only `import wppkit`.
"""

from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType

__all__ = [module.name for module in iter_modules(__path__) if not module.name.startswith("_")]


def __getattr__(name: str) -> ModuleType:
    if name not in __all__:
        raise AttributeError(f"{__name__} has no {name!r}. Its modules: {', '.join(__all__)}.")
    return import_module(f"{__name__}.{name}")


def __dir__() -> list[str]:
    return __all__
