"""Spares the tests from rendering the same picture twice, which would be half of their time.

The product's code still builds every figure. Only matplotlib's rendering is looked up, under a hash of the figure's
whole state, matplotlib's settings and the options of saving. Commands that run as processes of their own render all.
"""

import hashlib
import io
import os
import pickle
from pathlib import Path

import matplotlib
from cloudpickle import Pickler  # it can pickle the closures in an axis's formatter
from matplotlib.cbook import Grouper
from matplotlib.figure import Figure
from matplotlib.transforms import TransformNode

_render = Figure.savefig


class _WithoutAddresses(Pickler):
    """Pickles equal figures to equal bytes, by leaving out what depends on where objects lie in memory."""

    def reducer_override(self, part):
        if isinstance(part, TransformNode):  # `_parents` says only whom to tell of a change
            return type(part), (), {name: value for name, value in vars(part).items() if name != "_parents"}
        if isinstance(part, Grouper):  # of axes that share a scale, kept in sets
            return type(part), (), list(part)
        return super().reducer_override(part)


def _fingerprint(figure, options):
    _WithoutAddresses(state := io.BytesIO()).dump(figure)
    settings = repr([sorted(dict.items(matplotlib.rcParams)), options])
    return hashlib.sha256(state.getvalue() + settings.encode()).hexdigest()


def saving_through(folder):
    """Returns a replacement for `Figure.savefig` that keeps each PNG that it renders in `folder`."""

    def savefig(figure, target, **options):
        if options.get("format") != "png":
            return _render(figure, target, **options)
        try:
            kept = folder / _fingerprint(figure, options)
        except (pickle.PicklingError, TypeError):
            return _render(figure, target, **options)
        if not kept.exists():
            unfinished = kept.with_suffix(f".{os.urandom(4).hex()}")
            _render(figure, unfinished, **options)
            unfinished.replace(kept)
        if hasattr(target, "write"):
            target.write(kept.read_bytes())
        else:
            Path(target).write_bytes(kept.read_bytes())
        return None

    return savefig
