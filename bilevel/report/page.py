"""The report as one HTML file, and its summary as a fragment for notebooks."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from bilevel.hints import printable
from bilevel.report.blocks import charts_in
from bilevel.report.payload import pack
from bilevel.report.sections import BUDGET, ROWS, sections
from bilevel.report.summary import parts, setting, summarise, synthetic_notice
from bilevel.results import Result, Run

_TEMPLATES = Path(__file__).with_name("templates")
_LARGEST = 10_000_000  # bytes


def page(result: Result) -> bytes:
    """Under 10 MB, unless the fronts alone need more: they are never thinned."""
    for budget in (BUDGET, BUDGET * 3 // 4, BUDGET // 2, BUDGET // 5, BUDGET // 20):
        content = _page(result, budget)
        if len(content) < _LARGEST:
            break
    return content


def fragment(result: Result) -> str:
    template = templates().get_template("fragment.html")
    return template.render(**_opening(result), summary=summarise(result))


def _page(result: Result, budget: int) -> bytes:
    blocks = sections(result, budget)
    charts = list(charts_in(blocks))
    places = {id(chart): (number, name) for number, (name, chart) in enumerate(charts)}
    body = (
        templates()
        .get_template("page.html")
        .render(
            **_opening(result),
            summary=summarise(result, ROWS),
            sections=blocks,
            place=lambda chart: places[id(chart)],
            payload=pack([chart for _, chart in charts]),
        )
    )
    ending = scripts(_TEMPLATES / "report.js") if charts else scripts()
    return body.encode(errors="backslashreplace") + ending


def scripts(*own: Path) -> bytes:
    """The end of a page: its own scripts, after those that draw charts."""
    paths = (_plotly_js(), _TEMPLATES / "charts.js", *own) if own else ()
    inlined = (b"<script>" + path.read_bytes() + b"</script>\n" for path in paths)
    return b"".join([*inlined, b"</body>\n</html>\n"])


def _opening(result: Result) -> dict[str, object]:
    return {
        "about": result.about,
        "setting": setting(result.about),
        "synthetic": synthetic_notice(result),
        "warnings": _warnings(result),
    }


def _warnings(result: Result) -> list[str]:
    """One that holds for only some of the results inside says for which."""
    found = [*result.about.warnings, *result.warnings]
    inner = parts(result) or getattr(result, "marked", dict[str, Run]())
    each = {name: _warnings(part) for name, part in inner.items()}
    for name, warnings in each.items():
        for warning in warnings:
            if not any(warning in known for known in result.about.warnings + result.warnings):
                is_common = all(warning in others for others in each.values())
                found.append(warning if is_common else f"{name}: {warning}")
    return list(dict.fromkeys(found))


@cache
def templates(*folders: Path) -> Environment:
    return Environment(
        loader=FileSystemLoader([*folders, _TEMPLATES]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )


def _plotly_js() -> Path:
    """Found without importing plotly, which takes longer than writing the report."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("The report needs plotly.", name="plotly")
    return Path(package.origin).with_name("package_data") / "plotly.min.js"
