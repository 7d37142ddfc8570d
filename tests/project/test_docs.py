"""The manual as a whole. Its pages' examples are run beside the tests of their subjects."""

import json
import re

import pytest

from helpers.manual import PAGES, ROOT, blocks
from helpers.tools import tool
from ridgebase.cli.archive_exports import EXPORTS
from ridgebase.workflow import catalog
from ridgebase.workflow.environment import is_built_in

WRITTEN = [page for page in PAGES if page.parent.name != "reference"]
OTHERS = re.compile(r"^(python|make|pip|pytest) |\.py ")


@pytest.fixture(scope="module")
def known():
    """Every public word, spelt as a flag."""
    promised = " ".join(f"{k} {' '.join(v)}" for k, v in tool("record_surface").recorded().items())
    return {word.lstrip("-").replace("_", "-") for word in promised.split()} | {"help"}


def test_the_reference_is_what_the_code_writes(archive):
    writer = tool("write_reference")
    stored = {page.name: page.read_text(encoding="utf-8") for page in writer.FOLDER.iterdir()}
    assert stored == writer.pages(archive), "run `make docs`"


def test_links_lead_to_pages_and_headings_that_exist():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            text = target.read_text(encoding="utf-8") if anchor and target.exists() else ""
            headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
            anchors = {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}
            if not target.exists() or (anchor and anchor not in anchors):
                broken.append(f"{page.name}: {link}")
    assert broken == []


def test_every_page_with_examples_is_run_by_a_test():
    tests = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("*.py"))
    run = set(re.findall(r'manual\(\s*"([\w/.-]+\.md)"', tests))
    with_examples = [page for page in PAGES if any(block.runs for block in blocks(page))]
    assert {page.relative_to(ROOT).as_posix() for page in with_examples} - run == set()


def test_the_manual_names_only_flags_that_exist(known):
    unknown = []
    for page in (each for each in WRITTEN if each.stem not in ("accuracy", "speed")):
        prose = re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))
        spans = [each for each in re.findall(r"`([^`]+)`", prose) if not OTHERS.search(each)]
        flags = re.findall(r"(?<![\w-])--(?:no-)?([a-z][\w-]*)", " ".join(spans))
        unknown += [f"{page.name}: --{flag}" for flag in flags if flag not in known]
    assert unknown == []


def test_messages_name_only_flags_that_exist(known):
    unknown = [
        f"{path.name}: --{flag}"
        for path in (ROOT / "toolkit").rglob("*.py")
        for flag in re.findall(
            r"(?<![\w-])--(?:no-)?([a-z][a-z0-9-]*\b)(?![-{])", path.read_text("utf-8")
        )
        if flag not in known
    ]
    assert unknown == []


def test_the_manual_imports_nothing_private():
    private = re.compile(r"(from|import) ridgebase\.|`ridgebase\.(physics|formats|methods|archive)")
    pages = [*WRITTEN, *(ROOT / "notebooks").glob("*.ipynb")]
    found = [page.name for page in pages if private.search(page.read_text(encoding="utf-8"))]
    assert set(found) <= {"architecture.md"}


@pytest.mark.parametrize("role", ["method", "ingest", "export"])
def test_the_manual_mentions_everything_that_is_built_in(role):
    text = " ".join(page.read_text(encoding="utf-8") for page in WRITTEN)
    names = [each.name for each in catalog.declarations(role) if is_built_in(each)]
    names += list(EXPORTS) * (role == "export")
    assert [name for name in names if not re.search(rf"[` ]{name}[` ]", text)] == []


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda p: p.stem)
def test_notebooks_are_stored_without_output(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
