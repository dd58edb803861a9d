"""Every example in the manual runs. The blocks of one page share a folder, in order."""

import json
import re
import shlex
import shutil

import pytest
from conftest import INSTANCES, ROOT

import gpsmip
from gpsmip.cli.commands import gpsmip as command_group

PAGES = [ROOT / "README.md", INSTANCES / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
# These set up, test or measure. .ci/run does the first two, and test_surroundings.py tries the scripts.
RUN_ELSEWHERE = ("pip install", "scripts/test", "scripts/benchmark", ".venv/bin/python scripts/", ".ci/run")


def run_line(cli, folder, line):
    words = shlex.split(line, comments=True)
    assert words[0] in ("gpsmip", "scripts/gpsmip"), line
    arguments, target = (words[1:-2], words[-1]) if words[-2:-1] == [">"] else (words[1:], None)
    code, out, err = cli(*arguments)
    assert code == 0, f"{line}\n{err}"
    if target:
        (folder / target).write_text(out, "utf-8")
    return out


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_the_examples_run(cli, tmp_path, page):
    shutil.copytree(INSTANCES, tmp_path / "instances")
    names, printed = {}, ""
    for language, title, body in BLOCK.findall(page.read_text("utf-8")):
        if title:
            (tmp_path / title).write_text(body, "utf-8")
        elif language == "sh":
            for line in body.replace("\\\n", " ").splitlines():
                printed = printed if line.startswith(RUN_ELSEWHERE) else run_line(cli, tmp_path, line)
        elif language == "python":
            exec(body, names)
        elif language == "json":
            data = json.loads(body)
            assert (
                gpsmip.solve(gpsmip.Survey.from_dict(data)).plan
                if "travel" in data
                else gpsmip.Plan.from_dict(data).days
            )
        elif language == "output":
            assert all(line in printed for line in body.splitlines())
        else:
            assert language == "text"
    if page.name == "tutorial.md":
        assert "Leave at" in (tmp_path / "plan.html").read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists()
        headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_every_flag_and_public_name_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    flags = {max(option.opts, key=len) for command in command_group.commands.values() for option in command.params}
    assert [flag for flag in flags if flag.startswith("--") and flag != "--help" and flag not in manual] == []
    assert [name for name in gpsmip.__all__ if name not in (ROOT / "docs/python.md").read_text("utf-8")] == []
