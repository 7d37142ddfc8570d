"""The examples in the manual, and a way to run a page's examples in order.

Every fenced block names its language. `sh`, `python` and `sql` blocks are run. A block whose first
line is a comment naming a file, like `# cruise.toml`, is saved under that name instead. A block
that cannot run here follows the line `<!-- not run: REASON -->`.
"""

import os
import re
import shlex
from dataclasses import dataclass
from glob import glob
from pathlib import Path

import ridgebase
from ridgebase.cli.main import main

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PROSE = ("text", "mermaid")

_BLOCK = re.compile(r"^(<!-- not run: .+? -->\n+)?```(\w*)\n((?s:.*?))^```", re.MULTILINE)
_FILE = re.compile(r"# ([\w./-]+\.\w+)\n")


@dataclass(frozen=True)
class Block:
    language: str
    text: str
    excused: bool

    @property
    def runs(self):
        return not self.excused and self.language not in PROSE

    def lines(self):
        """A shell block's commands, each as its words."""
        lines = self.text.replace("\\\n", " ").splitlines()
        return [words for line in lines if (words := shlex.split(line, comments=True))]


def blocks(page):
    found = _BLOCK.findall(page.read_text(encoding="utf-8"))
    return [Block(language, text, bool(excuse)) for excuse, language, text in found]


def _shell(words):
    if words[0] == "export":
        os.environ.update(word.split("=", 1) for word in words[1:])
    elif words[0] != "source":
        assert words[0] == "ridgebase", f"only ridgebase commands can be run: {words}"
        expanded = [path for word in words[1:] for path in _matches(word)]
        assert main(expanded) == 0, shlex.join(words)


def _matches(word):
    return (sorted(glob(word)) if "*" in word else []) or [word]  # noqa: PTH207


def run_page(page, names, swap):
    """Run a page in the working folder. Python blocks share `names`, which is returned.

    `swap` maps words of its commands, such as a server's address, to the ones to use here.
    """
    names = {"ridgebase": ridgebase, **names}
    for block in (each for each in blocks(page) if each.runs):
        if named := _FILE.match(block.text):
            Path(named[1]).write_text(block.text, encoding="utf-8")
        elif block.language == "sh":
            for words in block.lines():
                _shell([swap.get(word, word) for word in words])
        elif block.language == "sql":
            _shell(["ridgebase", "sql", block.text])
        else:
            assert block.language == "python", f"name the file in its first line:\n{block.text}"
            exec(compile(block.text, page.name, "exec"), names)
    return names
