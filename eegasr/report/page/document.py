"""One HTML file with its style and scripts inside, which fetches nothing."""

import base64
import hashlib
import re
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any

from eegasr.files import whole_file


def write_document(path: Path, name: str, scripts: Sequence[str], /, **values: Any) -> None:
    """Fill the template `name.html`, styled by `name.css`, and write it whole or not at all.

    Each of the `scripts` must follow those that it imports from.
    """
    from jinja2 import Environment, StrictUndefined

    style = _asset(f"{name}.css")
    # A page that is opened from a file cannot load modules, so they are joined without their imports.
    script = "\n".join(re.sub(r"(?m)^import [^;]*;\n", "", _asset(f"{script}.js")) for script in scripts)
    policy = (
        f"default-src 'none'; img-src data:; style-src '{_hash(style)}'; script-src '{_hash(script)}'; "
        "base-uri 'none'; form-action 'none'"
    )
    environment = Environment(autoescape=True, undefined=StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    template = environment.from_string(_asset(f"{name}.html"))
    with (
        whole_file(path) as partial,
        partial.open("w", encoding="utf-8", errors="replace", newline="\n") as file,
    ):
        file.writelines(template.generate(style=style, script=script, policy=policy, **values))


def _asset(name: str) -> str:
    return resources.files("eegasr.report.page").joinpath("assets", name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
