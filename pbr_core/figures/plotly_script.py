"""Plotly's script, made quicker to start. A script that is not laid out as expected is left as it is."""

import re

TRACES = ("bar", "contour", "heatmap", "scattergl")  # with "scatter", which is built in, all that our figures use

_TRACE = 'moduleType:"trace"'
_REGISTER = re.compile(r"\.register\(\[((?:[\w$]+\(\),)+[\w$]+\(\))\]\)")
_FACTORY, _END = "this, () => {", "}));"


def quickened(script: str) -> str:
    return _parsed_once(_with_our_traces(script))


def _with_our_traces(script: str) -> str:
    """The script ends by setting up some fifty kinds of trace, maps and 3D among them. Each follows its own source."""
    listed = _REGISTER.match(script, max(script.rfind(".register(["), 0))
    if listed is None:
        return script
    modules = re.compile(f"var ({'|'.join(re.escape(call[:-2]) for call in listed[1].split(','))})=")
    kept = []
    for trace in TRACES:
        source = script.find(f'{_TRACE},name:"{trace}"')
        module = modules.search(script, source) if source >= 0 else None
        if module is None or script.count(_TRACE, source, module.start()) > 1:
            return script
        kept.append(f"{module[1]}()")
    return script[: listed.start(1)] + ",".join(kept) + script[listed.end(1) :]


def _parsed_once(script: str) -> str:
    """Browsers compile a function in brackets as it arrives. Any other is skimmed, and read again when called."""
    head, factory, body = script.rstrip().partition(_FACTORY)
    if not factory or "var Plotly=" in head or not body.endswith(_END):
        return script
    return head + "this, (function () {" + body.removesuffix(_END) + "})));"
